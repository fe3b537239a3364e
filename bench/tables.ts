// The results of a run as Markdown.

import {
  HOSTS,
  type ImportTimes,
  type Probes,
  ratio,
  type Results,
  type ServerResults,
  type ServerRounds,
  speedOver,
  standing,
} from "./results.ts";
import { BROADCAST_ROWS, MAIN_ROWS, WORKLOADS } from "./workloads.ts";

function table(head: string[], rows: string[][]): string {
  const lines = [head, head.map((_, i) => i ? "--:" : "---"), ...rows];
  const pad = (cell: string, i: number) => {
    const width = Math.max(...lines.map((line) => line[i]!.length));
    return i ? cell.padStart(width) : cell.padEnd(width);
  };
  return lines.map((line) => `| ${line.map(pad).join(" | ")} |`).join("\n");
}

export function whole(value: number): string {
  return Math.round(value).toLocaleString("en");
}

export function ratioTable(results: Results): string {
  return table(
    ["Workload", ...HOSTS, "Over Go, on each"],
    MAIN_ROWS.map((name) => {
      const row = HOSTS.map((host) => standing(results, name, host));
      return [
        WORKLOADS[name].title,
        ...row.map(({ overJs }) => ratio(overJs)),
        row.map(({ overGo }) => ratio(overGo)).filter(Boolean).join(" / "),
      ];
    }),
  );
}

export function broadcastTable(results: Results): string {
  const rivals = {
    "events.on": "`events.on`",
    "effect": "Effect's `PubSub`",
    "channels": "A set of channels",
  };
  return table(
    ["Readers", ...Object.values(rivals)],
    BROADCAST_ROWS.map((name) => [
      whole(WORKLOADS[name].readers!),
      ...Object.keys(rivals).map((rival) =>
        HOSTS.map((host) => ratio(speedOver(results, name, host, rival))).join(
          " / ",
        )
      ),
    ]),
  );
}

type Round = ServerRounds["half"]["host"][number];

function median(rounds: Round[], figure: keyof Round): number {
  const sorted = rounds.map((round) => round[figure]).sort((a, b) => a - b);
  return sorted[sorted.length >> 1]!;
}

export function serverTable(results: ServerResults): string {
  const columns: Record<string, (rounds: Round[]) => string> = {
    "Latency, ms": (rounds) => median(rounds, "latency").toFixed(1),
    "Lateness, ms": (rounds) => median(rounds, "lateness").toFixed(1),
    "Missed beats": (rounds) =>
      whole(rounds.reduce((sum, { missedBeats }) => sum + missedBeats, 0)),
    "CPU, %": (rounds) => whole(100 * median(rounds, "cpu")),
    "Memory, MB": (rounds) => whole(median(rounds, "rssMegabytes")),
  };
  return table(
    ["Host, load and server", "Throughput", ...Object.keys(columns)],
    Object.entries(results).flatMap(([name, loads]) =>
      Object.entries(loads).flatMap(([load, servers]) =>
        Object.entries(servers).map(([server, rounds]) => [
          `${name}, ${load}, ${server}`,
          load === "half" || server === "host" ? "" : ratio(
            median(rounds, "perSecond") / median(servers.host, "perSecond"),
          ),
          ...Object.values(columns).map((of) => of(rounds)),
        ])
      )
    ),
  );
}

/** The ratio is rounded up, so that it never flatters the package. */
export function importSentence(times: ImportTimes): string {
  const [own, oneFile] = [
    Math.min(...times.package),
    Math.min(...times.oneFile),
  ];
  const timesAsLong = (Math.ceil(own / oneFile * 10) / 10).toFixed(1);
  return `Node ${times.node} imports the package in ${own.toFixed(1)} ms. ` +
    `That is ${timesAsLong} times as long as the same code takes in one file.`;
}

export function probeTables({ lateness, bytes, growth }: Probes): string[] {
  return [
    table(
      ["ms late", "Median", "99th percentile"],
      Object.entries(lateness).map((
        [name, { median, p99 }],
      ) => [name, median.toFixed(1), p99.toFixed(1)]),
    ),
    table(
      ["Object", "Bytes"],
      Object.entries(bytes).map(([name, n]) => [name, whole(n)]),
    ),
    table(
      ["ns per operation, among", "10,000", "100,000", "1,000,000"],
      Object.entries(growth).map(([name, row]) => [name, ...row.map(whole)]),
    ),
  ];
}
