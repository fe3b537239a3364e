// The package itself: ways to install it, its shape, its types and its size.

import { deepEqual, doesNotMatch, equal, match, ok } from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import {
  bundle,
  newProject,
  project,
  ROOT,
  run,
  tarball,
  tool,
} from "./project.js";

const SMOKE_PASSED = "2,4,6 2,4,6";
const { name, exports } = JSON.parse(readFileSync(join(ROOT, "deno.json")));
const subpaths = Object.keys(exports).map((path) => name + path.slice(1));

const routes = {
  "the tarball": project,
  // This one installs the last commit, not the working tree.
  "git": () => newProject(`git+${pathToFileURL(ROOT)}`),
};
for (const [route, install] of Object.entries(routes)) {
  test(`installed from ${route}, it runs, and require gives what import does`, () => {
    const dir = install();
    equal(run(dir, process.execPath, ["smoke.js"]), SMOKE_PASSED);
    deepEqual(
      run(dir, process.execPath, ["require.cjs", ...subpaths]).split("\n"),
      subpaths,
    );
  });
}

test("a Deno project links to the source, and needs no permission", () => {
  const dir = newProject();
  writeFileSync(
    join(dir, "deno.json"),
    JSON.stringify({
      links: [ROOT],
      imports: { [name]: `jsr:${name}` },
      lock: false,
    }),
  );
  equal(
    run(dir, process.execPath, [
      join(ROOT, "scripts/deno.js"),
      "run",
      "smoke.js",
    ]),
    SMOKE_PASSED,
  );
});

test("the tarball holds only the modules, the manifest, the README and the licence", () => {
  const files = run(ROOT, "tar", ["-tzf", tarball()]).split("\n");
  const others = files.filter((file) =>
    !/^package\/dist\/(internal\/\w+\/)?\w+\.(js|d\.ts)$/.test(file)
  );
  deepEqual(others.sort(), [
    "package/LICENSE",
    "package/README.md",
    "package/package.json",
  ]);
});

test("publint and attw find nothing", () => {
  match(
    run(project(), tool("publint"), ["run", tarball(), "--strict"]),
    /All good/,
  );
  match(
    run(project(), tool("attw"), [
      tarball(),
      "--profile",
      "esm-only",
      "--no-definitely-typed",
    ]),
    /🟢/,
  );
});

for (
  const [kind, lib, types] of [["DOM", ["es2022", "dom"], []], ["Node", [
    "es2022",
  ], ["node"]]]
) {
  test(`a consumer compiles strictly with ${kind} types`, () => {
    const compilerOptions = {
      strict: true,
      skipLibCheck: false,
      noEmit: true,
      target: "es2022",
      module: "nodenext",
      lib,
      types,
    };
    writeFileSync(
      join(project(), `${kind}.json`),
      JSON.stringify({ compilerOptions, files: ["types.ts"] }),
    );
    equal(run(project(), tool("tsc"), ["-p", `${kind}.json`]), "");
  });
}

test("a bundle of Chan, select and after has the size that the docs state", () => {
  const code = bundle("small.js", "--minify");
  doesNotMatch(
    code,
    /WeakRef|ticker|duration|Deadlock|ReadableStream|AsyncResource/,
  );
  const size = `${(gzipSync(code, { level: 9 }).length / 1000).toFixed(1)} kB`;
  ok(
    readFileSync(join(ROOT, "docs/hosts.md"), "utf8").includes(size),
    `It is ${size}`,
  );
});
