// Usage: deno run measure.js URL_OF_MOD_TS HOST SEED...
//
// Runs mixes on any version of the library, and prints a line of JSON for each.

import { Host } from "./host.js";
import { MEASURES } from "./measures.js";
import { runLoads } from "./mix.js";
import { freshWorld } from "./world.js";

const { args: [url, kind, ...seeds], exit } = Deno;
const realNow = performance.now.bind(performance);
const host = new Host(kind);
host.install();
const lib = await import(url);

for (const seed of seeds.map(Number)) {
  const w = await freshWorld(host, lib, seed);
  const before = realNow();
  const { names } = await runLoads(w);
  w.realMs = realNow() - before;
  const figures = Object.values(MEASURES).map(({ of }) => of(w));
  console.log(JSON.stringify({ seed, names, figures }));
}
exit(0);
