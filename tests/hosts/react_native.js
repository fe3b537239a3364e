// React Native: Metro with the stock preset, and the Hermes VM.

import { equal } from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { NATIVE_CASES } from "./consumer/native_cases.js";
import { project, ROOT, run } from "./project.js";

const TOOLS = join(ROOT, "tests/hosts/react_native");
const HERMES = join(
  TOOLS,
  "node_modules/hermes-engine-cli",
  process.platform === "darwin" ? "osx-bin" : "linux64-bin",
  "hermes",
);

test("React Native's Metro builds an app with the stock preset, and Hermes runs it", async (t) => {
  const app = join(project(), "native.bundle.js");
  run(TOOLS, process.execPath, ["build.js", project(), app]);
  const flags = ["-w", "-Xmicrotask-queue"];
  const lines = run(project(), HERMES, [...flags, app], {}, 60_000);
  const results = new Map(lines.split("\n").map((line) => JSON.parse(line)));
  for (const [name, { gives }] of Object.entries(NATIVE_CASES)) {
    // Node 20 matches a name pattern against a subtest's own name alone.
    await t.test(`React Native ${name}`, () => equal(results.get(name), gives));
  }
});
