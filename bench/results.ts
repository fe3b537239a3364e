// What a run records, and the ratios that follow from it.

import type { LoadFigures, Server, ServerFigures } from "./server/app.ts";
import { type WorkloadName, WORKLOADS } from "./workloads.ts";

export const HOSTS = ["Deno", "Node", "Bun"] as const;

export type Host = typeof HOSTS[number];

/** The nanoseconds of one operation in each round, by host and contender. */
export type Rounds = { [H in Host | "Go"]?: Record<string, number[]> };

export interface Probes {
  /** In milliseconds. */
  lateness: Record<string, { median: number; p99: number }>;
  bytes: Record<string, number>;
  /** The nanoseconds of an operation among 10,000, 100,000 and 1,000,000. */
  growth: Record<string, number[]>;
  /** The nanoseconds of a publish beside no idle subscription, and beside 10,000. */
  idlePublish: number[];
}

export interface Results {
  date: string;
  rounds: number;
  hardware: string;
  versions: string[];
  leftOut: string[];
  nanoseconds: { [W in WorkloadName]?: Rounds };
  probes?: Probes;
}

/** The figures of each round of the server benchmark, by load and server. */
export type ServerRounds = Record<
  "saturated" | "half",
  Record<Server, (LoadFigures & ServerFigures)[]>
>;

export type ServerResults = { [H in Host]?: ServerRounds };

/** The milliseconds that an import took in each round, on this version of Node. */
export interface ImportTimes {
  node: string;
  package: number[];
  oneFile: number[];
}

/** lazychan on one host. A figure that was not measured is `NaN`. */
export interface Standing {
  ns: number;
  rival: string;
  /** Its speed over that of `rival`, the fastest JavaScript one. */
  overJs: number;
  overGo: number;
}

export function rivalsDo(workload: WorkloadName): WorkloadName {
  return WORKLOADS[workload].against as WorkloadName ?? workload;
}

/** Figures come from the fastest round, since other work on a machine only adds. */
const fastest = (rounds = [NaN]) => Math.min(...rounds);

export function standing(
  { nanoseconds }: Results,
  workload: WorkloadName,
  host: Host,
): Standing {
  const ns = fastest(nanoseconds[workload]?.[host]?.lazychan);
  const others = nanoseconds[rivalsDo(workload)];
  const [rival = "", rounds] = Object.entries(others?.[host] ?? {})
    .filter(([name]) => name !== "lazychan")
    .sort(([, a], [, b]) => fastest(a) - fastest(b))[0] ?? [];
  return {
    ns,
    rival,
    overJs: fastest(rounds) / ns,
    overGo: fastest(others?.Go?.Go) / ns,
  };
}

/** lazychan's speed over that of one rival, by their fastest rounds. */
export function speedOver(
  { nanoseconds }: Results,
  workload: WorkloadName,
  host: Host,
  rival: string,
): number {
  const rounds = nanoseconds[workload]?.[host];
  return fastest(rounds?.[rival]) / fastest(rounds?.lazychan);
}

/** Rounds down, so that a loss never reads as a tie. */
export function ratio(value: number): string {
  if (Number.isNaN(value)) return "";
  const digits = value < 2 ? 2 : 1;
  return (Math.floor(value * 10 ** digits) / 10 ** digits).toFixed(digits);
}
