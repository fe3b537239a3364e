// Runs the cases on Hermes, and prints a line of JSON for each.

import "./native_globals.js";
import * as core from "@lazychan/core";
import * as debug from "@lazychan/core/debug";
import * as testing from "@lazychan/core/testing";
import { NATIVE_CASES } from "./native_cases.js";
import required from "./required.cjs";

const { closeApp, print } = globalThis;

async function main() {
  for (const [name, { run }] of Object.entries(NATIVE_CASES)) {
    const result = await Promise.race([
      new Promise((resolve) =>
        resolve(run({ ...core, ...debug, ...testing }, required))
      )
        .catch((error) => `threw ${error?.stack ?? error}`),
      new Promise((resolve) => setTimeout(() => resolve("hung"), 10_000)),
    ]);
    print(JSON.stringify([name, `${result}`]));
  }
  closeApp();
}

main();
