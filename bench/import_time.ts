// Usage: deno task bench:import [--save]
//
// How long Node takes to import the built package, and to import the same code
// as one ES module.

import { parseArgs } from "node:util";
import { deno, output } from "./command.ts";
import { programOf } from "./meters.ts";
import type { ImportTimes } from "./results.ts";
import { importSentence } from "./tables.ts";

const ROUNDS = 21;
const ONE_FILE = "./.cache/bench/one_file.mjs";

const { values } = parseArgs({ options: { save: { type: "boolean" } } });
const node = programOf("Node");

/** Each import has a new process, so that nothing is loaded already. */
async function millisecondsToImport(specifier: string): Promise<number> {
  const code = `
    const start = performance.now();
    await import("${specifier}");
    console.log((performance.now() - start).toFixed(2));`;
  return +await output(node, "--input-type=module", "--eval", code);
}

await deno("task", "build:dist");
await deno("bundle", "-o", ONE_FILE, "dist/mod.js");
const times: ImportTimes = {
  node: (await output(node, "--version")).replace("v", ""),
  package: [],
  oneFile: [],
};
for (let round = 0; round < ROUNDS; round++) {
  times.package.push(await millisecondsToImport("@lazychan/core"));
  times.oneFile.push(await millisecondsToImport(ONE_FILE));
}
console.log(importSentence(times));
if (values.save) {
  const file = new URL("import_time.json", import.meta.url);
  Deno.writeTextFileSync(file, JSON.stringify(times));
}
