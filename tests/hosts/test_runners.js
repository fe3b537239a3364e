// Vitest and Jest.

import { equal, match } from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import {
  newProject,
  project,
  ROOT,
  run,
  start,
  tarball,
  tool,
} from "./project.js";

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
          3,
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

const STUCK = {
  "node:test": {
    code: `import { test } from "node:test";
      register((name, timeout, fn) => test(name, { timeout }, (t) => fn(t.signal)));`,
    command: [process.execPath, "--test-reporter=tap"],
    summary: /^ok \d+ - real time.*^ok \d+ - virtual time.*# pass 2/ms,
  },
  "Vitest": {
    code: `import { test } from "vitest";
      register((name, ms, fn) => test(name, ({ signal }) => fn(signal), ms));`,
    command: [tool("node"), tool("vitest"), "run"],
    summary: /Tests +2 failed \| 2 passed \(4\)\n +Start/,
  },
  "deno test": {
    code: `const strict = { sanitizeOps: true, sanitizeResources: true };
      register((name, _ms, fn) => Deno.test(name, strict, () => fn()));`,
    command: [
      process.execPath,
      join(ROOT, "scripts/deno.js"),
      "test",
      "--no-check",
    ],
    summary: /recv on Chan.*\n.*stuckBesideTicker[^]*2 passed \| 2 failed/,
  },
};

for (
  const [name, { code, command: [program, ...args], summary }] of Object
    .entries(STUCK)
) {
  test(`under ${name}, stuck tests fail alone and the process exits`, async () => {
    const dir = newProject(tarball());
    writeFileSync(
      join(dir, "stuck.test.js"),
      `import { register } from "./stuck_cases.js";\n${code}`,
    );
    const runner = start(dir, program, [...args, "stuck.test.js"], {
      NODE_TEST_CONTEXT: undefined,
    });
    equal(await runner.exited, 1);
    await runner.printed(summary);
  });
}
