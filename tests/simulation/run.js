// Usage: deno run run.js HOST mixes|programs FIRST_SEED COUNT
//        deno run run.js HOST scenarios
//
// Prints each failure with what repeats it, and then the number that passed.

import { Host } from "./host.js";
import { runMix } from "./mix.js";
import { compareWithVirtual } from "./programs.js";
import { SCENARIOS } from "./scenarios.js";
import { freshWorld } from "./world.js";

const { args: [kind, what, first = 1, count = 1], exit } = Deno;
const host = new Host(kind);
host.install();
const lib = {
  ...await import("../../mod.ts"),
  ...await import("../../testing.ts"),
};

const runs = what === "scenarios"
  ? Object.entries(SCENARIOS).map(([name, run]) => ({ name, run }))
  : Array.from({ length: +count }, (_, i) => ({
    name: `${kind} ${what} ${+first + i}`,
    seed: +first + i,
    run: what === "programs" ? compareWithVirtual : runMix,
  }));

let passed = 0;
for (const { name, seed, run } of runs) {
  const world = await freshWorld(host, lib, seed);
  const loads = await run(world).catch((error) => {
    console.log(`${name}: ${error.stack}`);
    exit(1);
  });
  if (world.faults.length === 0) passed++;
  else console.log(`${name}: ${world.faults.join("; ")}. ${loads ?? ""}`);
}
console.log(`${passed} of ${runs.length} passed`);
exit(passed === runs.length ? 0 : 1);
