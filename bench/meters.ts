// Sets up the hosts and the contenders, and measures one of each at a time.
//
// Every measurement has a process of its own, so that none inherits another's
// garbage or type feedback.

import { fileURLToPath } from "node:url";
import config from "../deno.json" with { type: "json" };
import { install } from "../scripts/install.js";
import { deno, output } from "./command.ts";
import { CONTENDERS, fileOf, load } from "./contenders.ts";
import type { Host } from "./results.ts";
import {
  type Contender,
  N,
  type WorkloadName,
  WORKLOADS,
} from "./workloads.ts";

export interface Meter {
  readonly host: Host | "Go";
  readonly contender: string;
  can(workload: WorkloadName): boolean;
  /** The nanoseconds of one operation, over samples that take about `ms`. */
  measure(workload: WorkloadName, ms: number): Promise<number>;
}

export interface Bench {
  readonly meters: Meter[];
  readonly versions: string[];
  readonly leftOut: string[];
}

const BUILT = new URL("../.cache/bench/", import.meta.url);
const built = (file: string) => fileURLToPath(new URL(file, BUILT));

/** Leaves out the rivals that it cannot get, and says which. */
export async function setUp(hosts: readonly Host[]): Promise<Bench> {
  const bench: Bench = { meters: [], versions: [], leftOut: [] };
  const contenders = new Map<string, Contender>();
  for (const [name, file] of Object.entries(CONTENDERS)) {
    try {
      await deno("install", "--entrypoint", `bench/${file}`);
    } catch (error) {
      if (!file.startsWith("jsr/")) throw error;
      bench.leftOut.push(`${name} (JSR is out of reach)`);
      continue;
    }
    contenders.set(name, await load(name));
  }

  if (hosts.some((host) => host !== "Deno")) await build(contenders.keys());
  for (const host of hosts) {
    const [version, measure] = await (host === "Deno" ? onDeno() : on(host));
    bench.versions.push(`${host} ${version}`);
    for (const [contender, runs] of contenders) {
      bench.meters.push({
        host,
        contender,
        can: (workload) => workload in runs,
        measure: (workload, ms) => measure(contender, workload, `${ms}`),
      });
    }
  }
  await addGo(bench);

  for (const [name, specifier] of Object.entries(config.imports)) {
    if (contenders.has(name)) {
      bench.versions.push(`${name} ${specifier.split("@").at(-1)}`);
    }
  }
  return bench;
}

type Engine = [
  version: string,
  measure: (name: string, work: WorkloadName, ms: string) => Promise<number>,
];

function onDeno(): Engine {
  return [Deno.version.deno, async (contender, workload, ms) => {
    const flags = ["-A", "--no-check", "--json"];
    const args = ["bench/one_contender.ts", "--", workload, contender, ms];
    const { benches } = JSON.parse(await deno("bench", ...flags, ...args));
    return benches[0].results[0].ok.avg / (WORKLOADS[workload].n ?? N);
  }];
}

/** The path of the pinned version, which is installed first if need be. */
export function programOf(host: "Node" | "Bun"): string {
  const folder = fileURLToPath(new URL("hosts/", import.meta.url));
  install(folder);
  return `${folder}node_modules/.bin/${host.toLowerCase()}`;
}

async function on(host: "Node" | "Bun"): Promise<Engine> {
  const program = programOf(host);
  const version = (await output(program, "--version")).replace("v", "");
  return [version, async (contender, workload, ms) => {
    const url = new URL(fileOf(contender).replace(/ts$/, "js"), BUILT);
    return +await output(program, built("sampler.js"), workload, url.href, ms);
  }];
}

/** For Node and Bun. A rival is bundled in, and lazychan is the built package. */
async function build(contenders: Iterable<string>): Promise<void> {
  await deno("task", "build:dist");
  const files = [...contenders].map(fileOf);
  for (const file of ["sampler.ts", ...files]) {
    const to = built(file.replace(/ts$/, "js"));
    await deno(
      "bundle",
      "--external=@lazychan/core",
      "-o",
      to,
      `bench/${file}`,
    );
  }
}

async function addGo({ meters, versions, leftOut }: Bench): Promise<void> {
  const version = await output("go", "env", "GOVERSION").catch(() => {});
  if (!version) return void leftOut.push("Go (no `go` on the PATH)");
  versions.push(version.replace("go", "Go "));
  const program = built("go.exe");
  await output("go", "build", "-C", "bench/go", "-o", program, ".");
  const known = (await output(program)).split("\n");
  meters.push({
    host: "Go",
    contender: "Go",
    can: (workload) => known.includes(workload),
    measure: async (workload, ms) =>
      +await output(
        program,
        workload,
        `${WORKLOADS[workload].n ?? N}`,
        `${ms}ms`,
      ),
  });
}
