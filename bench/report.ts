// Writes the saved figures into the docs, between pairs of marks
// `<!-- name -->` and `<!-- /name -->`, and draws the chart.

import { chart } from "./chart.ts";
import { HOSTS, ratio, type Results, standing } from "./results.ts";
import {
  broadcastTable,
  importSentence,
  ratioTable,
  serverTable,
  whole,
} from "./tables.ts";
import type { WorkloadName } from "./workloads.ts";

Deno.chdir(new URL("..", import.meta.url));
const readJson = (path: string) => JSON.parse(Deno.readTextFileSync(path));
const results: Required<Results> = readJson("bench/results.json");
const { date, rounds, hardware, versions, leftOut, probes } = results;

const list = (items: string[]) => new Intl.ListFormat("en-GB").format(items);

function bullets<T>(rows: Record<string, T>, show: (row: T) => string): string {
  return Object.entries(rows).map(([name, row]) => `- ${name}: ${show(row)}`)
    .join("\n");
}

/** lazychan's speed over the fastest rival's, on each host. */
function speeds(workload: WorkloadName): string {
  return list(
    HOSTS.map((host) =>
      `**${ratio(standing(results, workload, host).overJs)}** on ${host}`
    ),
  );
}

const [alone, besideIdle] = probes.idlePublish.map(whole);

const texts: Record<string, string> = {
  headline:
    `This is the speed of a receive with a fresh timeout, over that of the fastest JavaScript rival. Above 1 is faster.

- When the receive has to wait, as for a reply: ${speeds("requestReply")}.
- When a value is nearly always ready, and everyone sets the timeout anyway: ${
      speeds("timeoutLoop")
    }.
- The same, when everyone sets it only if no value is ready: ${
      speeds("timeoutIfEmpty")
    }.`,
  setup: `Run on ${date}, in ${rounds} rounds. ${hardware}. ${
    versions.join(", ")
  }.${leftOut.length > 0 ? ` Left out: ${leftOut.join(", ")}.` : ""}`,
  ratios: ratioTable(results),
  broadcast: `${broadcastTable(results)}

A publish takes ${alone} ns with no subscription, and ${besideIdle} ns with 10,000 idle ones.`,
  server: serverTable(readJson("bench/server/results.json")),
  import: importSentence(readJson("bench/import_time.json")),
  lateness: bullets(
    probes.lateness,
    ({ median, p99 }) => `${median.toFixed(1)} and ${p99.toFixed(1)} ms`,
  ),
  bytes: bullets(probes.bytes, (bytes) => `${whole(bytes)} bytes`),
  growth: bullets(probes.growth, (costs) => `${list(costs.map(whole))} ns`),
};

for (const path of ["README.md", "docs/performance.md"]) {
  const page = Deno.readTextFileSync(path).replace(
    /<!-- (\w+) -->.*?<!-- \/\1 -->/gs,
    (_, name) => `<!-- ${name} -->\n\n${texts[name]}\n\n<!-- /${name} -->`,
  );
  Deno.writeTextFileSync(path, page);
}
Deno.writeTextFileSync("docs/performance.svg", chart(results));
