// The package itself: ways to install it, its shape, its types and its size.

import { deepEqual, doesNotMatch, equal, match, ok } from "node:assert/strict";
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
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
  const dir = process.env.PACKAGE_DIR ? "esm" : "dist";
  const modules = [
    ...readdirSync(ROOT),
    ...readdirSync(join(ROOT, "internal"), { recursive: true }).map((file) =>
      `internal/${file}`
    ),
  ].filter((file) => file.endsWith(".ts")).map((file) =>
    `package/${dir}/${file.slice(0, -".ts".length)}`
  );
  const expected = [
    ...modules.map((stem) => `${stem}.js`),
    ...["LICENSE", "README.md", "package.json"].map((file) =>
      `package/${file}`
    ),
  ];
  // The compilers check the declarations.
  const isExtra = (file) =>
    modules.includes(file.replace(/\.d\.ts(\.map)?$/, ""));
  deepEqual(files.filter((file) => !isExtra(file)).sort(), expected.sort());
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

test("TypeScript 5 compiles a CommonJS project, which Node and ts-jest run", () => {
  const dir = newProject(tarball());
  const tools = join(ROOT, "tests/hosts/typescript5/node_modules");
  const write = (file, text) => writeFileSync(join(dir, file), text);
  write("package.json", "{}");
  const compilerOptions = {
    strict: true,
    module: "commonjs",
    target: "es2022",
    types: [],
  };
  write(
    "tsconfig.json",
    JSON.stringify({ compilerOptions, files: ["types.ts", "main.ts"] }),
  );
  const imports = subpaths.map((path, i) => `import * as m${i} from "${path}";`)
    .join("\n");
  write(
    "main.ts",
    `${imports}
    const all = [${subpaths.map((_, i) => `m${i}`)}];
    export const count = all.filter((m) => Object.keys(m).length > 0).length;
    export const received = m0.select({ timeout: m0.after(1) }).then((r) => r.key);`,
  );
  equal(run(dir, join(tools, ".bin/tsc"), ["--outDir", "out"]), "");
  equal(
    run(dir, process.execPath, ["-p", 'require("./out/main.js").count']),
    `${subpaths.length}`,
  );

  // The settings are the manual's own.
  const [, settings] = /```jsonc\n\/\/ jest.config.json\n(.*?)```/s
    .exec(readFileSync(join(ROOT, "docs/hosts.md"), "utf8"));
  write("jest.config.json", settings);
  for (const name of ["ts-jest", "typescript"]) {
    symlinkSync(join(tools, name), join(dir, "node_modules", name));
  }
  write(
    "main.test.ts",
    `import { received } from "./main";
    declare const test: Function, expect: Function;
    test("select", async () => expect(await received).toBe("timeout"));`,
  );
  match(
    run(dir, join(tools, ".bin/jest"), ["--json", "main.test.ts"]),
    /"numPassedTests":1,/,
  );
});

test("a bundle of Chan, select and after is under 10 kB", (t) => {
  const code = bundle("small.js", "--minify");
  doesNotMatch(
    code,
    /WeakRef|ticker|duration|Deadlock|ReadableStream|AsyncResource/,
  );
  doesNotMatch(code, /TaskGroup|TimeoutError|Merge|Batches|Limiter|blocked:/);
  const { length } = gzipSync(code, { level: 9 });
  t.diagnostic(`${length} bytes`);
  ok(length < 10_000, `It is ${length} bytes`);
});
