// The package itself: ways to install it, its shape, its types and its size.

import {
  deepEqual,
  doesNotMatch,
  equal,
  match,
  ok,
  throws,
} from "node:assert/strict";
import { spawnSync } from "node:child_process";
import {
  existsSync,
  readdirSync,
  readFileSync,
  realpathSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import {
  BUN,
  bundle,
  COMMONJS_MODULES,
  CURRENT_NODE,
  DENO,
  emptyFolder,
  newProject,
  NODE,
  project,
  ROOT,
  run,
  tarball,
  tool,
  writeFiles,
} from "./project.js";

const SMOKE_PASSED = "2,4,6 2,4,6";
const { name, exports, version } = JSON.parse(
  readFileSync(join(ROOT, "deno.json")),
);
const subpaths = Object.keys(exports).map((path) => name + path.slice(1));
const installed = (...path) => join(project(), "node_modules", name, ...path);

/** The paths of the files at any depth in `dir`, relative to it. */
function filesIn(dir) {
  return readdirSync(dir, { recursive: true }).filter((path) =>
    statSync(join(dir, path)).isFile()
  );
}

/** Runs the README's command, which installs the last commit, not the working tree. */
function installFromGit(env) {
  const readme = readFileSync(join(ROOT, "README.md"), "utf8");
  const args = /`npm (install [^`]*git\+)file:/.exec(readme)[1].split(" ");
  args.push(args.pop() + pathToFileURL(ROOT));
  const dir = writeFiles(newProject(), {
    "package.json": '{ "type": "module" }',
  });
  run(dir, "npm", args, env);
  return dir;
}

/** npm 12 is not among the locked tools, where it would replace the npm of their scripts. */
function installFromGitWithNpm12() {
  const dir = emptyFolder();
  run(dir, "npm", ["install", "--prefix", dir, "npm@12.2.3"]);
  const currentNode = dirname(realpathSync(tool("node")));
  const PATH = [join(dir, "node_modules/.bin"), currentNode, process.env.PATH]
    .join(delimiter);
  equal(run(dir, "npm", ["--version"], { PATH }), "12.2.3");
  return installFromGit({ PATH });
}

const routes = {
  "the tarball": project,
  "git": installFromGit,
  "git by npm 12": installFromGitWithNpm12,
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
      // With no version, a prerelease would not match, and Deno would ask JSR.
      imports: { [name]: `jsr:${name}@${version}` },
      lock: false,
    }),
  );
  const [deno, ...flags] = DENO;
  equal(run(dir, deno, [...flags, "run", "smoke.js"]), SMOKE_PASSED);
  const { modules } = JSON.parse(
    run(dir, deno, [...flags, "info", "--json", "smoke.js"]),
  );
  ok(modules.some(({ local }) => local === join(ROOT, "mod.ts")));
});

test("tools can resolve the package's manifest", () => {
  const require = createRequire(join(project(), "main.js"));
  equal(require.resolve(`${name}/package.json`), installed("package.json"));
});

test("every subpath of the tarball exports what its ES module does", async () => {
  const expected = {};
  for (const [path, source] of Object.entries(exports)) {
    const file = installed("dist", source.replace(/ts$/, "js"));
    const all = Object.entries(await import(pathToFileURL(file))).map((
      [key, value],
    ) => [key, typeof value === "function" ? key : value]);
    expected[name + path.slice(1)] = { required: all, imported: all };
  }
  const found = run(project(), process.execPath, ["exports.cjs", ...subpaths]);
  deepEqual(JSON.parse(found), expected);
});

test("the tarball's files cannot be imported by their paths", () => {
  const require = createRequire(join(project(), "main.js"));
  for (const file of ["cjs/lazychan.js", "cjs/mod.js", "dist/mod.js"]) {
    ok(existsSync(installed(file)), file);
    throws(() => require.resolve(`${name}/${file}`), {
      code: "ERR_PACKAGE_PATH_NOT_EXPORTED",
    });
  }
});

test("no class in the tarball has a name that esbuild made up", () => {
  for (const file of filesIn(installed()).filter((f) => f.endsWith(".js"))) {
    const code = readFileSync(installed(file), "utf8");
    equal(/\bclass (_\w+|\w+\d)\b/.exec(code)?.[0], undefined, file);
  }
});

test("the tarball holds only the modules, the manual and the examples", () => {
  const inCheckout = (dir) =>
    filesIn(join(ROOT, dir)).map((file) => `${dir}/${file}`);
  const stemOf = (file) => file.replace(/^\.\/|\.ts$/g, "");
  const publicStems = Object.values(exports).map(stemOf);
  const stems = [...publicStems, ...inCheckout("internal").map(stemOf)];
  const expected = [
    ...publicStems.flatMap((
      stem,
    ) => [
      `dist/${stem}`,
      `dist/${stem}.js`,
      `dist/${stem}.d.ts`,
      `cjs/${stem}.js`,
    ]),
    ...Array(5).fill("dist/lazychan-HASH.js"),
    "cjs/lazychan.js",
    "cjs/package.json",
    ...["docs", "examples"].flatMap(inCheckout),
    "tests/go_oracle/README.md",
    "LICENSE",
    "README.md",
    "package.json",
  ];
  // The compilers check the declarations.
  const isDeclaration = (file) =>
    stems.includes(/^cjs\/(.*)\.d\.ts$/.exec(file)?.[1]);
  deepEqual(
    filesIn(installed()).filter((file) => !isDeclaration(file))
      .map((file) => file.replace(/-[A-Z\d]{8}\./, "-HASH.")).sort(),
    expected.sort(),
  );
});

test("the links of the manual in the tarball lead to files in it", () => {
  const pages = filesIn(installed()).filter((file) => file.endsWith(".md"));
  const targets = pages.flatMap((page) =>
    [...readFileSync(installed(page), "utf8").matchAll(/\]\(([\w./-]+)[#)]/g)]
      .map(([, target]) => installed(dirname(page), target))
  );
  ok(targets.includes(installed("docs/guide.md")));
  deepEqual(targets.filter((target) => !existsSync(target)), []);
});

const MIXED_RUNNERS = {
  "Node": NODE,
  "a current Node": CURRENT_NODE,
  "tsx": [join(COMMONJS_MODULES, ".bin/tsx")],
  "Bun": BUN,
  "Deno": [...DENO, "run", "-R"],
};
const FIRST_LOADS = {
  "": "",
  ", if require comes first": 'import "./required.cjs";',
};
for (const [runner, [program, ...args]] of Object.entries(MIXED_RUNNERS)) {
  for (const [order, firstLoad] of Object.entries(FIRST_LOADS)) {
    test(`on ${runner}, import and require share one copy${order}`, () => {
      writeFileSync(
        join(project(), "mixed.js"),
        `${firstLoad}
        import { checkOneCopy } from "./one_copy.js";
        await checkOneCopy();
        console.log("one copy");`,
      );
      equal(run(project(), program, [...args, "mixed.js"]), "one copy");
    });
  }
}

test("a Node that cannot require an ES module loads the CommonJS file, with no warning", () => {
  const code = `
    const { after, Chan, select } = require("${name}");
    const { trackWaits } = require("${name}/debug");
    const waits = trackWaits();
    (function user() { new Chan().recv(); })();
    select([after(1)]).then(() => console.log(waits.report()));`;
  const flags = ["--no-experimental-require-module", "--input-type=commonjs"];
  const { stdout, stderr } = spawnSync(
    process.execPath,
    [...flags, "--eval", code],
    { cwd: project(), encoding: "utf8" },
  );
  equal(stderr, "");
  match(stdout, /^1 wait is blocked:\n {2}recv on Chan.*\n +at user /);
});

test("import and require share one set of types", () => {
  const write = (file, text) => writeFileSync(join(project(), file), text);
  write(
    "made.cts",
    `import { Chan, Timer } from "${name}";
    export const made = { chan: new Chan<number>(), timer: new Timer() };`,
  );
  write(
    "used.mts",
    `import type { Chan, Timer } from "${name}";
    import { made } from "./made.cjs";
    export const used: { chan: Chan<number>; timer: Timer } = made;`,
  );
  const compilerOptions = { strict: true, noEmit: true, module: "nodenext" };
  write("mixed.json", JSON.stringify({ compilerOptions, files: ["used.mts"] }));
  equal(run(project(), tool("tsc"), ["-p", "mixed.json"]), "");
});

test("Deno runs the tarball with no permission", () => {
  const deno = [join(ROOT, "scripts/deno.js"), "run", "--no-prompt"];
  equal(run(project(), process.execPath, [...deno, "smoke.js"]), SMOKE_PASSED);
});

test("publint and attw find nothing", () => {
  match(
    run(project(), tool("publint"), ["run", tarball(), "--strict"]),
    /All good/,
  );
  match(
    run(project(), tool("attw"), [
      tarball(),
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

for (const module of ["commonjs", "node16"]) {
  test(`TypeScript 5 compiles a CommonJS project as "${module}", which Node and ts-jest run`, () => {
    const dir = newProject(tarball());
    const tools = join(ROOT, "tests/hosts/typescript5/node_modules");
    const write = (file, text) => writeFileSync(join(dir, file), text);
    write("package.json", "{}");
    const compilerOptions = {
      strict: true,
      module,
      target: "es2022",
      types: [],
    };
    write(
      "tsconfig.json",
      JSON.stringify({ compilerOptions, files: ["types.ts", "main.ts"] }),
    );
    const imports = subpaths.map((path, i) =>
      `import * as m${i} from "${path}";`
    )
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

    for (const name of ["ts-jest", "typescript"]) {
      symlinkSync(join(tools, name), join(dir, "node_modules", name));
    }
    write(
      "main.test.ts",
      `import { received } from "./main";
      declare const test: Function, expect: Function;
      test("select", async () => expect(await received).toBe("timeout"));`,
    );
    const args = ["--json", "--preset=ts-jest", "main.test.ts"];
    match(run(dir, join(tools, ".bin/jest"), args), /"numPassedTests":1,/);
  });
}

test("a bundle of Chan, select and after is at most 11,264 bytes", (t) => {
  const code = bundle("small.js", "--minify");
  doesNotMatch(
    code,
    /WeakRef|ticker|duration|Deadlock|ReadableStream|AsyncResource/,
  );
  doesNotMatch(
    code,
    /TaskGroup|TimeoutError|Merge|Batches|Limiter|Broadcast|blocked:/,
  );
  const { length } = gzipSync(code, { level: 9 });
  t.diagnostic(`${length} bytes`);
  ok(length <= 11_264, `It is ${length} bytes`);
});
