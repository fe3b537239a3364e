// Vitest and Jest.

import { equal, match } from "node:assert/strict";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import {
  bundle,
  COMMONJS_MODULES,
  MODULES,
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

const MIXED_LOADS = {
  Vitest: {
    outcome: "import and require share one copy",
    code: `import { checkOneCopy } from "./one_copy.js";
      test("one copy", checkOneCopy);`,
  },
  // Its experimental mode for ES modules cannot require one.
  Jest: {
    outcome: "the error names the cause if import and require are mixed",
    code: `import { select } from "@lazychan/core";
      import required from "./required.cjs";
      test("two copies", () => expect(select([new required.core.Chan()]))
        .rejects.toThrow("received one from a second copy of lazychan"));`,
  },
};

for (const [name, { outcome, code }] of Object.entries(MIXED_LOADS)) {
  for (const environment of ["node", "jsdom"]) {
    test(`under ${name} in ${environment}, ${outcome}`, () => {
      const dir = newProject(tarball());
      writeFileSync(join(dir, "mixed.test.js"), code);
      const [program, args] = RUNNERS[name](environment);
      run(dir, program, [...args, "--outputFile=report.json", "mixed.test.js"]);
      equal(
        JSON.parse(readFileSync(join(dir, "report.json"))).numPassedTests,
        1,
      );
    });
  }
}

/** A CommonJS project, which also has the tests of user.spec.js as CommonJS. */
function newCommonJsProject() {
  const dir = newProject(tarball());
  writeFileSync(join(dir, "package.json"), "{}");
  copyFileSync(join(dir, "commonjs_cases.cjs"), join(dir, "user.test.js"));
  const asCommonJs = bundle(
    "user.spec.js",
    "--format=cjs",
    "--packages=external",
    "--supported:dynamic-import=false",
    "--define:import.meta.jest=jest",
  );
  writeFileSync(join(dir, "user.spec.js"), asCommonJs);
  return dir;
}

const JESTS = { "Jest 29": COMMONJS_MODULES, "Jest 30": MODULES };

for (const [name, modules] of Object.entries(JESTS)) {
  for (const environment of ["node", "jsdom"]) {
    test(`${name} in ${environment} requires the tarball with no settings`, () => {
      const dir = newCommonJsProject();
      const args = [
        "--json",
        "--runInBand",
        // By path, or Jest 29 would find the environment of Jest 30.
        `--env=${join(modules, `jest-environment-${environment}`)}`,
      ];
      for (const when of ["before", "after"]) {
        const report = run(dir, join(modules, ".bin/jest"), args, {
          FAKE_TIMERS: when,
        });
        equal(JSON.parse(report).numPassedTests, 5);
      }
    });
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

/** For each runner: what gives `test` and `fake`, and its command. */
const FAKING = {
  "node:test": [
    `import { mock, test } from "node:test";
    const fake = () => mock.timers.enable();`,
    STUCK["node:test"].command,
  ],
  "Vitest": [
    `import { test as original, vi } from "vitest";
    const test = (name, fn) => original(name, fn, 60_000);
    const fake = () => vi.useFakeTimers();`,
    STUCK.Vitest.command,
  ],
  "Jest": [
    `const fake = () => import.meta.jest.useFakeTimers();`,
    [...RUNNERS.Jest("node").flat(), "--testTimeout=60000"],
  ],
  "bun test": [
    `import { jest, test } from "bun:test";
    const fake = () => jest.useFakeTimers();`,
    [tool("bun"), "test", "--timeout=60000"],
  ],
};

for (const [name, [head, [program, ...args]]] of Object.entries(FAKING)) {
  for (const when of ["before", "after"]) {
    test(`${name} is in no report, and its fakes from ${when} the import hide no warning`, () => {
      const dir = newProject(tarball());
      writeFileSync(
        join(dir, "stuck.test.js"),
        `import { checkStuckPrograms, checkWarning } from "./stuck_programs.js";
        ${head}
        ${when === "before" ? "fake();" : ""}
        const core = await import("@lazychan/core");
        const lib = { ...core, ...await import("@lazychan/core/testing") };
        test("frames", async () => {
          const stuck = lib.virtualTime(() => new lib.Chan().recv(), { timeout: 0 });
          const { message } = await stuck.catch((error) => error);
          if (/node_modules/.test(message)) throw new Error(message);
          await checkStuckPrograms(lib);
        });
        test("warning", async () => {
          ${when === "after" ? "fake();" : ""}
          await checkWarning(lib);
        });`,
      );
      run(dir, program, [...args, "./stuck.test.js"], {
        NODE_TEST_CONTEXT: undefined,
      }, 120_000);
    });
  }
}
