// The recipes that need real sockets or signals, on other hosts, from their own text.

import { equal, ok } from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { SIGTERM_CASES } from "../fixtures/sigterm_cases.js";
import { SOCKET_CASES } from "../fixtures/socket_cases.js";
import {
  BUN,
  CURRENT_NODE,
  DENO,
  NODE,
  project,
  ROOT,
  run,
  tool,
} from "./project.js";

/** Compiles the code under a heading into the project, and gives its path. */
function compile(heading) {
  const page = readFileSync(join(ROOT, "docs/recipes.md"), "utf8");
  const section = page.split(/^## /m).find((s) => s.startsWith(`${heading}\n`));
  const code = section?.match(/^```ts\n(.*?)^```$/ms)?.[1];
  ok(code, `recipes.md has no code under "${heading}"`);
  const name = heading.replaceAll(" ", "_");
  writeFileSync(join(project(), `${name}.ts`), code);
  run(project(), tool("esbuild"), [
    `${name}.ts`,
    "--target=node20",
    `--outfile=${name}.js`,
  ]);
  return `./${name}.js`;
}

function writeProgram(code) {
  const path = join(project(), "recipe_program.js");
  writeFileSync(path, code);
  return path;
}

const NODES = {
  [`Node ${process.versions.node}`]: process.execPath,
  "a current Node": tool("node"),
};

/** Each case takes a second at most, unless it hangs. */
const HUNG_MS = 60_000;

for (const [host, node] of Object.entries(NODES)) {
  for (const name of Object.keys(SOCKET_CASES)) {
    test(`on ${host}, ${name}`, () => {
      const closing = compile("Close a socket or file on abort");
      const client = compile("Keep a connection up");
      const program = writeProgram(`
        import { closeAfter } from "${closing}";
        import { startClient } from "${client}";
        import { openOnNode, SOCKET_CASES } from "./socket_cases.js";
        const check = SOCKET_CASES[${JSON.stringify(name)}];
        await check({ closeAfter, startClient }, openOnNode);
        console.log("passed");
      `);
      equal(run(project(), node, [program], {}, HUNG_MS), "passed");
    });
  }

  for (const [name, check] of Object.entries(SIGTERM_CASES)) {
    test(`on ${host}, ${name}`, () => {
      const recipe = compile("Shut down on SIGTERM");
      const imports = `import { runUntilSigterm } from "${recipe}";`;
      return check((code) => [node, writeProgram(imports + code)]);
    });
  }
}

const SERVERS = {
  Deno: [...DENO, "run", "-A"],
  Bun: BUN,
  Node: NODE,
  "a current Node": CURRENT_NODE,
};

for (const [host, [command, ...flags]] of Object.entries(SERVERS)) {
  test(`on ${host}, an event feed fails a stalled client, and shuts down`, () => {
    const recipe = compile("Send server-sent events with a heartbeat");
    const program = writeProgram(`
      import { eventFeed } from "${recipe}";
      import { stallAndStop } from "./feed_server.js";
      await stallAndStop(eventFeed);
    `);
    equal(run(project(), command, [...flags, program], {}, HUNG_MS), "stopped");
  });
}
