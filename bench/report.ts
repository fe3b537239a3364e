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

Deno.chdir(new URL("..", import.meta.url));
const readJson = (path: string) => JSON.parse(Deno.readTextFileSync(path));
const results: Required<Results> = readJson("bench/results.json");
const { date, rounds, hardware, versions, leftOut, probes } = results;

const list = (items: string[]) => new Intl.ListFormat("en-GB").format(items);

function bullets<T>(rows: Record<string, T>, show: (row: T) => string): string {
  return Object.entries(rows).map(([name, row]) => `- ${name}: ${show(row)}`)
    .join("\n");
}

const loop = HOSTS.map((host) => standing(results, "timeoutLoop", host));
const overGo = loop.map(({ overGo }) => overGo).sort((a, b) => a - b);

const [alone, besideIdle] = probes.idlePublish.map(whole);

const texts: Record<string, string> = {
  headline:
    `Compared with the fastest JavaScript rival, a select with a fresh timeout is ${
      list(HOSTS.map((host, i) =>
        `**${ratio(loop[i]!.overJs)}** times as fast on ${host}`
      ))
    }. It has ${ratio(overGo[0]!)} to ${ratio(overGo.at(-1)!)} of Go's speed.`,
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
