// Usage: deno task bench:server [--rounds=N] [--save]
//
// An HTTP server whose sessions have heartbeats and idle timeouts, and whose
// requests have deadlines: with lazychan, and with the host's timers.

import { parseArgs } from "node:util";
import { deno } from "../command.ts";
import { HOSTS, type ServerResults } from "../results.ts";
import { serverTable } from "../tables.ts";
import { measureServers } from "./measure.ts";

const MEASURED_MS = 4000;

const { values } = parseArgs({
  options: {
    rounds: { type: "string", default: "1" },
    save: { type: "boolean" },
  },
});
const rounds = Number(values.rounds);
if (!Number.isInteger(rounds) || rounds < 1) {
  throw new RangeError(
    `--rounds must be a whole number from 1, received ${values.rounds}`,
  );
}

await deno("task", "build:dist");
const results: ServerResults = {};
for (const host of HOSTS) {
  const all = results[host] = {
    saturated: { host: [], promises: [], select: [], callbacks: [] },
    half: { host: [], promises: [], select: [], callbacks: [] },
  };
  for (let round = 1; round <= rounds; round++) {
    console.log(`${host}, round ${round} of ${rounds}`);
    await measureServers(host, all, MEASURED_MS);
  }
}
console.log(serverTable(results));
if (values.save) {
  const file = new URL("results.json", import.meta.url);
  Deno.writeTextFileSync(file, JSON.stringify(results));
}
