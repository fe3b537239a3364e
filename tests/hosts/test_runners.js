// Vitest and Jest.

import { equal, match } from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { project, run, tool } from "./project.js";

const RUNNERS = {
  Vitest: (
    environment,
  ) => [tool("node"), [
    tool("vitest"),
    "run",
    "--globals",
    "--reporter=json",
    `--environment=${environment}`,
  ]],
  Jest: (
    environment,
  ) => [process.execPath, [
    "--experimental-vm-modules",
    tool("jest"),
    "--json",
    "--config",
    JSON.stringify({ testEnvironment: environment, transform: {} }),
  ]],
};

for (const [name, command] of Object.entries(RUNNERS)) {
  for (const environment of ["node", "jsdom"]) {
    for (const when of ["before", "after"]) {
      test(`${name} in ${environment}, with fake timers installed ${when} the import`, () => {
        const [program, args] = command(environment);
        run(project(), program, [...args, "--outputFile=report.json"], {
          FAKE_TIMERS: when,
        });
        equal(
          JSON.parse(readFileSync(join(project(), "report.json")))
            .numPassedTests,
          2,
        );
      });
    }
  }
}

test("bun test, with a set date and with fake timers", () => {
  const report = join(project(), "bun.xml");
  run(project(), tool("bun"), [
    "test",
    "--reporter=junit",
    `--reporter-outfile=${report}`,
    "./bun_cases.js",
  ]);
  match(readFileSync(report, "utf8"), /tests="2" [^>]*failures="0"/);
});
