// Usage: deno task bench [--full [--save]] [--rounds=N] [--host=HOST]... [WORKLOAD...]
//
// Prints each row as it comes. The contenders of a row run back to back.

import { cpus, totalmem } from "node:os";
import { parseArgs } from "node:util";
import { deno } from "./command.ts";
import { setUp } from "./meters.ts";
import {
  type Host,
  HOSTS,
  ratio,
  type Results,
  rivalsDo,
  standing,
} from "./results.ts";
import { probeTables } from "./tables.ts";
import {
  ALL_ROWS,
  isWorkload,
  type WorkloadName,
  WORKLOADS,
} from "./workloads.ts";

function refuse(cause: string): never {
  console.error(`${cause}

Usage: deno task bench [--full [--save]] [--rounds=N] [--host=HOST]... [WORKLOAD...]
Hosts: ${HOSTS.join(", ")}
Workloads: ${ALL_ROWS.join(", ")}`);
  Deno.exit(2);
}

function readArguments() {
  const { values, positionals } = parseArgs({
    options: {
      full: { type: "boolean" },
      save: { type: "boolean" },
      rounds: { type: "string" },
      host: { type: "string", multiple: true },
    },
    allowPositionals: true,
  });
  const { full = false, save = false } = values;
  const rounds = Number(values.rounds ?? (full ? 5 : 1));
  if (!Number.isInteger(rounds) || rounds < 1) {
    refuse(`--rounds must be a whole number from 1, received ${values.rounds}`);
  }
  if (save && (!full || values.host || positionals.length > 0)) {
    refuse("--save needs --full, with every host and workload");
  }
  const hosts =
    values.host?.map((name) =>
      HOSTS.find((host) => host.toLowerCase() === name.toLowerCase()) ??
        refuse(`There is no host ${name}`)
    ) ?? HOSTS;
  const named = positionals.map((name) =>
    isWorkload(name) ? name : refuse(`There is no workload ${name}`)
  );
  const workloads = named.length > 0
    ? named
    : ALL_ROWS.filter((name) => full || !WORKLOADS[name].extra);
  return { full, save, rounds, hosts, workloads, probes: full && !named[0] };
}

let options: ReturnType<typeof readArguments>;
try {
  options = readArguments();
} catch (error) {
  refuse((error as Error).message);
}
const { full, save, rounds, hosts, workloads, probes } = options;

const { meters, versions, leftOut } = await setUp(hosts);
const results: Results = {
  date: new Date().toISOString().slice(0, 10),
  rounds,
  hardware: `${cpus()[0]!.model}, ${cpus().length} cores, ${
    Math.round(totalmem() / 2 ** 30)
  } GiB, ${Deno.build.target}`,
  versions,
  leftOut,
  nanoseconds: {},
};
console.log(`${results.hardware}\n${versions.join(", ")}`);
if (leftOut.length > 0) console.log(`Left out: ${leftOut.join(", ")}`);
console.log(
  "\nlazychan's time for an operation, and its speed over the fastest rival's",
);

function describe(workload: WorkloadName, host: Host): string {
  const { ns, overJs, rival, overGo } = standing(results, workload, host);
  return [
    WORKLOADS[workload].title.padEnd(27),
    host.padEnd(4),
    `${ns.toFixed(0).padStart(6)} ns`,
    `${ratio(overJs).padStart(6)}× ${rival.padEnd(13)}`,
    overGo ? `${ratio(overGo).padStart(5)}× Go` : "",
  ].join(" ").trimEnd();
}

for (let round = 1; round <= rounds; round++) {
  console.log(rounds > 1 ? `\nThe best after round ${round} of ${rounds}` : "");
  for (const row of workloads) {
    for (const host of ["Go", ...hosts] as const) {
      for (const meter of meters.filter((meter) => meter.host === host)) {
        const workload = meter.contender === "lazychan" ? row : rivalsDo(row);
        if (!meter.can(workload)) continue;
        const times = ((results.nanoseconds[workload] ??= {})[host] ??= {})[
          meter.contender
        ] ??= [];
        // Two rows may share their rivals.
        if (times.length === round) continue;
        const ns = await meter.measure(workload, full ? 500 : 200);
        times.push(Math.round(ns * 10) / 10);
      }
      if (host !== "Go") console.log(describe(row, host));
    }
  }
}

if (probes) {
  console.log("\nLateness, memory and growth, on Deno");
  const v8 = "--v8-flags=--expose-gc,--max-old-space-size=4096";
  results.probes = JSON.parse(await deno("run", v8, "bench/probes.ts"));
  console.log(probeTables(results.probes!).join("\n\n"));
}
if (save) {
  const file = new URL("results.json", import.meta.url);
  Deno.writeTextFileSync(file, JSON.stringify(results));
}
