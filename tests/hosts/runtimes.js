// Deno, Node and Bun.

import { equal, match } from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { PROGRAMS } from "../fixtures/programs.js";
import { project, ROOT, run, SUITE_PASSED, tool } from "./project.js";

const DENOS = {
  "Deno 2.9": [process.execPath, join(ROOT, "scripts/deno.js")],
  "Deno 2.5": [tool("deno")],
};
const DENO_RUN = [
  "run",
  "-R",
  "--allow-net=127.0.0.1",
  "--v8-flags=--expose-gc",
];
const RUNTIMES = {
  "Deno 2.9": [...DENOS["Deno 2.9"], ...DENO_RUN],
  "Deno 2.5": [...DENOS["Deno 2.5"], ...DENO_RUN],
  [`Node ${process.versions.node}`]: [process.execPath, "--expose-gc"],
  "a current Node": [tool("node"), "--expose-gc"],
  "Bun": [tool("bun")],
};

for (const [name, [command, ...flags]] of Object.entries(RUNTIMES)) {
  const output = (...args) => run(project(), command, [...flags, ...args]);

  test(`${name} passes the shared suite, with no warning`, () => {
    equal(output("run_suite.js"), SUITE_PASSED);
  });

  for (const [program, { prints }] of Object.entries(PROGRAMS)) {
    // Bun has no other `now` behind the one that the program replaces.
    if (name === "Bun" && program.includes("performance.now")) continue;
    test(`${name} ${program}`, () =>
      equal(output("run_program.js", program), prints));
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
}
