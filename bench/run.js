// Usage: deno task bench [--rounds=N] [--save] [WORKLOAD...]
//
// Runs each workload for each contender, every pair in a process of its own, so
// that none inherits another's garbage or type feedback. The contenders of one
// workload run back to back, and a figure is the fastest of the rounds.

import { cpus, totalmem } from "node:os";
import { parseArgs } from "node:util";
import { CONTENDERS } from "./contenders/mod.js";
import { sections } from "./tables.js";
import { WORKLOADS } from "./workloads.js";

const { values: flags, positionals } = parseArgs({
  options: {
    rounds: { type: "string", default: "1" },
    save: { type: "boolean" },
  },
  allowPositionals: true,
});
const rounds = Number(flags.rounds);
const workloads = positionals.length > 0 ? positionals : Object.keys(WORKLOADS);
if (
  !(rounds >= 1) || workloads.some((name) => !(name in WORKLOADS)) ||
  flags.save && positionals.length > 0
) {
  console.error(
    `Usage: [--rounds=N] [--save | ${Object.keys(WORKLOADS).join(" ")}]`,
  );
  Deno.exit(2);
}

Deno.chdir(new URL("..", import.meta.url));

async function output(command, ...args) {
  const { success, stdout, stderr } = await new Deno.Command(command, { args })
    .output();
  const [out, errors] = [stdout, stderr].map((bytes) =>
    new TextDecoder().decode(bytes)
  );
  if (!success) {
    throw new Error(`${command} ${args.join(" ")} failed:\n${errors}`);
  }
  return out.trim();
}

const deno = (...args) => output(Deno.execPath(), ...args);

async function denoBench(file, contender, workload) {
  const json = await deno(
    "bench",
    "-A",
    "--json",
    "--permit-no-files",
    file,
    "--",
    contender,
    workload,
  );
  const [bench] = JSON.parse(json).benches;
  return bench &&
    bench.results[0].ok.avg / /(\d+) operations/.exec(bench.name)[1];
}

const results = {
  date: new Date().toISOString().slice(0, 10),
  rounds,
  hardware: `${cpus()[0].model}, ${cpus().length} cores, ${
    Math.round(totalmem() / 2 ** 30)
  } GiB, ${Deno.build.target}`,
  versions: [`Deno ${Deno.version.deno}`],
  leftOut: [],
  nanoseconds: {},
};

/** How to measure a workload, by contender. */
const meters = {};
for (const name of Object.keys(CONTENDERS)) {
  meters[name] = (workload) => denoBench("bench/main_bench.js", name, workload);
}
meters["many shapes"] = (workload) =>
  denoBench("bench/shapes_bench.js", "-", workload);

const { imports } = JSON.parse(Deno.readTextFileSync("deno.json"));
for (const name of ["async-channel", "ts-chan"]) {
  results.versions.push(`${name} ${imports[name].split("@").at(-1)}`);
}

/** Calls `add` if `probe` succeeds, and else notes what is left out. */
async function ifAvailable(what, probe, add) {
  const found = await probe.catch(() => void results.leftOut.push(what));
  if (found !== undefined) await add(found);
}

const STD = "bench/jsr/std_async_bench.js";
await ifAvailable(
  "`@std/async` (JSR is out of reach)",
  deno("install", "--entrypoint", STD),
  () => {
    results.versions.push(
      `\`@std/async\` ${imports["@std/async"].split("@").at(-1)}`,
    );
    meters["@std/async"] = (workload) => denoBench(STD, "-", workload);
  },
);

await ifAvailable(
  "Go (no `go` on the PATH)",
  output("go", "env", "GOVERSION"),
  async (version) => {
    results.versions.push(version.replace("go", "Go "));
    await output(
      "go",
      "build",
      "-C",
      "bench/go",
      "-o",
      "../../.cache/go-bench.exe",
      ".",
    );
    meters["Go"] = async (workload) =>
      JSON.parse(await output(".cache/go-bench.exe", workload))[workload];
  },
);

await ifAvailable(
  "Node (no `node` on the PATH)",
  output("node", "--version"),
  async (version) => {
    results.versions.push(version.replace("v", "Node "));
    // The rivals are bundled in. lazychan is imported as the built package.
    await deno("task", "build:dist");
    await deno(
      "bundle",
      "--external",
      "@lazychan/core",
      "-o",
      ".cache/on_node.js",
      "bench/on_node.js",
    );
    for (const name of Object.keys(CONTENDERS)) {
      meters[`${name} on Node`] = async (workload) =>
        WORKLOADS[workload].overJs &&
        JSON.parse(await output("node", ".cache/on_node.js", name, workload));
    }
  },
);

for (let round = 1; round <= rounds; round++) {
  for (const workload of workloads) {
    console.error(`Round ${round} of ${rounds}: ${WORKLOADS[workload].title}`);
    for (const [name, measure] of Object.entries(meters)) {
      const ns = await measure(workload);
      if (ns) {
        ((results.nanoseconds[workload] ??= {})[name] ??= []).push(
          Math.round(ns * 10) / 10,
        );
      }
    }
  }
}
if (positionals.length === 0) {
  console.error("Lateness, memory and growth");
  const v8 = "--v8-flags=--expose-gc,--max-old-space-size=4096";
  results.probes = JSON.parse(await deno("run", v8, "bench/probes.js"));
}

console.log(Object.values(sections(results)).join("\n\n"));
if (flags.save) {
  Deno.writeTextFileSync("bench/results.json", JSON.stringify(results));
}
