// Deno, Node and Bun.

import { deepEqual, equal, match } from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { setTimeout as delay } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { PROGRAMS } from "../fixtures/programs.js";
import {
  bundle,
  MODULES,
  project,
  ROOT,
  run,
  SUITE_PASSED,
  tool,
} from "./project.js";

const DENOS = {
  "Deno 2.9": [process.execPath, join(ROOT, "scripts/deno.js")],
  // By path, since both packages claim the name `deno` among the tools.
  "Deno 2.7": [join(MODULES, "deno-2.7/deno")],
  "Deno 2.5": [join(MODULES, "deno/deno")],
};
const DENO_RUN = [
  "run",
  "-R",
  "--allow-net=127.0.0.1",
  "--v8-flags=--expose-gc",
];
const RUNTIMES = {
  "Deno 2.9": [...DENOS["Deno 2.9"], ...DENO_RUN],
  "Deno 2.7": [...DENOS["Deno 2.7"], ...DENO_RUN],
  "Deno 2.5": [...DENOS["Deno 2.5"], ...DENO_RUN],
  [`Node ${process.versions.node}`]: [process.execPath, "--expose-gc"],
  "a current Node": [tool("node"), "--expose-gc"],
  "Bun": [tool("bun")],
};

/** Each program takes a few seconds at most, unless it hangs. */
const HUNG_MS = 60_000;

for (const [name, [command, ...flags]] of Object.entries(RUNTIMES)) {
  const output = (...args) =>
    run(project(), command, [...flags, ...args], {}, HUNG_MS);

  test(`${name} passes the shared suite, with no warning`, () => {
    equal(output("run_suite.js"), SUITE_PASSED);
  });

  for (const [program, { prints }] of Object.entries(PROGRAMS)) {
    // Bun has no other `now` behind the one that the program replaces.
    if (name === "Bun" && program.includes("performance.now")) continue;
    // These keep the connection of a destroyed response, with plain code too, and
    // its end is then an uncaught error.
    if (/^Deno 2\.[57]/.test(name) && program.includes("a response")) continue;
    // Their HTTP/2 streams are not iterable.
    if (/^Deno 2\.[57]/.test(name) && program.includes("HTTP/2")) continue;
    test(`${name} ${program}`, () =>
      equal(output("run_program.js", program), prints));
  }

  // Deno 2.5 tells of no Worker's exit, with or without the library.
  if (name !== "Deno 2.5") {
    test(`${name} lets a Worker exit after a sleep`, () =>
      equal(output("worker_thread.js"), "exited"));
  }

  for (const fake of name.includes("Node") ? ["sinon", "node:test"] : []) {
    for (const when of ["before", "after"]) {
      test(`${name} obeys ${fake}'s fake timers, installed ${when} the import`, () => {
        equal(output("run_fake_timers.js", fake, when), "passed");
      });
    }
  }
}

for (const [name, [command, ...flags]] of Object.entries(DENOS)) {
  test(`${name}'s test sanitizers find nothing`, () => {
    match(
      run(project(), command, [...flags, "test", "--no-check", "sanitized.js"]),
      /7 passed/,
    );
  });

  test(`${name}'s test sanitizers blame only the test that leaks a timer`, () => {
    const args = [...flags, "test", "--no-check", "background_timers.js"];
    const { stdout } = spawnSync(command, args, {
      cwd: project(),
      env: { ...process.env, NO_COLOR: "1" },
      encoding: "utf8",
    });
    deepEqual(stdout.match(/.*(?= \.\.\. FAILED)/g).filter(Boolean), [
      "this one must fail",
    ]);
    match(stdout, /\d\d passed \| 1 failed/);
  });
}

test("a current Node imports the source from a clone", () => {
  const { exports } = JSON.parse(readFileSync(join(ROOT, "deno.json")));
  const code = `
    for (const file of ${
    JSON.stringify(Object.values(exports))
  }) await import(file);
    const { after, Chan, select } = await import("./mod.ts");
    console.log((await select({ c: new Chan(), timeout: after(1) })).key);`;
  equal(
    run(ROOT, tool("node"), ["--input-type=module", "--eval", code]),
    "timeout",
  );
});

const SOURCE = pathToFileURL(ROOT).href;
const BUILDS = {
  "the package": ["@lazychan/core", "@lazychan/core/testing"],
  "the source": [`${SOURCE}mod.ts`, `${SOURCE}testing.ts`],
};

for (const [name, [command, ...flags]] of Object.entries(RUNTIMES)) {
  for (const [build, [core, testing]] of Object.entries(BUILDS)) {
    // Node 20 runs no TypeScript.
    if (
      build === "the source" && command === process.execPath &&
      name.includes("Node")
    ) continue;
    test(`${name} reports stuck programs, from ${build}`, () => {
      writeFileSync(
        join(project(), "stuck_programs_main.mjs"),
        `import * as core from "${core}";
        import { virtualTime } from "${testing}";
        import { checkStuckPrograms, checkWarning } from "./stuck_programs.js";
        await checkStuckPrograms({ ...core, virtualTime });
        await checkWarning({ ...core, virtualTime });
        console.log("passed");`,
      );
      const args = [...flags, "stuck_programs_main.mjs"];
      equal(run(project(), command, args, {}, HUNG_MS), "passed");
    });
  }
}

test("a current Node with --no-async-context-frame keeps no store on the shared timer", () => {
  const flags = ["--expose-gc", "--no-async-context-frame"];
  equal(
    run(project(), tool("node"), [...flags, "finished_request.js"]),
    "collected",
  );
});

const SNAPSHOT_AGE_MS = 500;
const NODES = {
  [`Node ${process.versions.node}`]: process.execPath,
  "a current Node": tool("node"),
};

for (const [name, node] of Object.entries(NODES)) {
  test(`${name} starts from a snapshot with the right time, and with new choices`, async () => {
    // A snapshot is built from one CommonJS file.
    const code = bundle("snapshot.js", "--format=cjs", "--platform=node");
    writeFileSync(join(project(), "snapshot.cjs"), code);
    const blob = ["--snapshot-blob", "snapshot.blob"];
    run(project(), node, [...blob, "--build-snapshot", "snapshot.cjs"]);
    await delay(SNAPSHOT_AGE_MS);
    const [a, b] = [0, 1].map(() => JSON.parse(run(project(), node, blob)));
    deepEqual({
      lags: Math.abs(a.lag) > SNAPSHOT_AGE_MS / 2,
      sleeps: a.slept >= 20,
      repeats: a.choices === b.choices,
    }, { lags: false, sleeps: true, repeats: false });
  });
}
