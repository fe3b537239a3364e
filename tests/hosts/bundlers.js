// Bundlers and file tracers, which read the package's `exports` with conditions of
// their own.

import { deepEqual, equal, ok } from "node:assert/strict";
import { cpSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { createServer } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import {
  BUN,
  bundle,
  CURRENT_NODE,
  DENO,
  DEPENDENCY,
  emptyFolder,
  newProject,
  NODE,
  once,
  ROOT,
  run,
  start,
  tarball,
  tool,
  writeFiles,
} from "./project.js";

const TOOLS = join(ROOT, "tests/hosts/bundlers/node_modules");
const RUNTIMES = {
  "Node": NODE,
  "a current Node": CURRENT_NODE,
  "Bun": BUN,
  "Deno": [...DENO, "run", "-A"],
};

const exec = (dir, [program, ...flags], ...args) =>
  run(dir, program, [...flags, ...args]);

/** Each app prints "timeout". In mixed.js, a CommonJS dependency makes the timer. */
const apps = once(() => {
  const app = (source) =>
    `import { Chan, select } from "@lazychan/core";
    import { after } from "${source}";
    select({ c: new Chan(), timeout: after(1) }).then((r) => console.log(r.key));`;
  return writeFiles(newProject(tarball()), {
    "plain.js": app("@lazychan/core/timer"),
    "mixed.js": app("dependency"),
    ...DEPENDENCY,
  });
});

/** Runs a bundle on every runtime, away from the project's packages. */
function runsAnywhere(file, name) {
  const dir = writeFiles(emptyFolder(), { [name]: readFileSync(file) });
  for (const [runtime, command] of Object.entries(RUNTIMES)) {
    equal(exec(dir, command, name), "timeout", runtime);
  }
}

test("Nitro's production build answers, once it is moved out of the project", async (t) => {
  // Beside the other tools, Nitro would take their version of h3.
  const dir = writeFiles(newProject(tarball(), emptyFolder()), {
    ...DEPENDENCY,
    "nitro.config.js": 'export default { compatibilityDate: "2026-01-01" };',
    "routes/index.js": `import { Chan, select } from "@lazychan/core";
      import { after } from "dependency";
      export default defineEventHandler(async () =>
        (await select({ c: new Chan(), timeout: after(1) })).key);`,
  });
  exec(dir, CURRENT_NODE, join(TOOLS, ".bin/nitro"), "build");
  const moved = emptyFolder();
  cpSync(join(dir, ".output"), moved, { recursive: true });

  for (const [runtime, [program, ...flags]] of Object.entries(RUNTIMES)) {
    await t.test(`Nitro on ${runtime}`, async (t) => {
      const server = start(moved, program, [...flags, "server/index.mjs"], {
        NITRO_HOST: "127.0.0.1",
        NITRO_PORT: await freePort(),
      });
      t.after(() => server.stop());
      const [url] = await server.printed(/http:\/\/127\.0\.0\.1:\d+/);
      equal(await (await fetch(url)).text(), "timeout");
    });
  }
});

/** Nitro takes a port of 0 for its default. */
async function freePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

function inViteRunner(command, app, ssr = {}) {
  const vite = pathToFileURL(join(TOOLS, "vite/dist/node/index.js"));
  writeFiles(apps(), {
    "runner.js": `import { createServer } from "${vite}";
      const server = await createServer({
        server: { middlewareMode: true, ws: false, watch: null },
        optimizeDeps: { noDiscovery: true },
        logLevel: "error",
        ssr: ${JSON.stringify(ssr)},
      });
      await server.environments.ssr.runner.import("/${app}");
      await server.close();`,
  });
  return exec(apps(), command, "runner.js");
}

// Once Vite has added its module hooks, Deno can no longer require an ES module.
test("Vite's module runner on Deno imports the package", () => {
  equal(inViteRunner(RUNTIMES.Deno, "plain.js"), "timeout");
});

for (const runtime of ["Node", "a current Node", "Bun"]) {
  test(`Vite's module runner on ${runtime} shares one copy with a CommonJS dependency`, () => {
    equal(inViteRunner(RUNTIMES[runtime], "mixed.js"), "timeout");
  });
}

test("Vite's module runner takes the package in, with conditions of its own", () => {
  const ssr = { noExternal: true, resolve: { conditions: ["node"] } };
  equal(inViteRunner(NODE, "plain.js", ssr), "timeout");
});

const BUNDLE_COMMANDS = {
  "deno bundle": [...DENO, "bundle", "-o", "out.mjs"],
  "bun build": [...BUN, "build", "--outfile=out.mjs"],
  "esbuild with conditions of its own": [
    tool("esbuild"),
    ...["--bundle", "--format=esm", "--conditions=worker", "--outfile=out.mjs"],
  ],
};
for (const [name, command] of Object.entries(BUNDLE_COMMANDS)) {
  test(`${name} shares one copy with a CommonJS dependency`, () => {
    exec(apps(), command, "mixed.js");
    runsAnywhere(join(apps(), "out.mjs"), "app.mjs");
  });
}

const require = createRequire(join(TOOLS, "main.js"));

async function webpack(entry, config) {
  const output = { path: emptyFolder(), filename: "out.js", ...config.output };
  const stats = await promisify(require("webpack"))(
    { mode: "production", context: apps(), entry, ...config, output },
  );
  const { errors, warnings } = stats.compilation;
  deepEqual([...errors, ...warnings].map(({ message }) => message), []);
  return join(output.path, output.filename);
}

test("webpack with conditions of its own gives no warning, and one copy", async () => {
  const resolve = { conditionNames: ["node", "import", "require"] };
  const byKind = { conditionNames: ["node", "require"] };
  for (const config of [{ resolve }, { resolve: byKind }]) {
    runsAnywhere(
      await webpack("./mixed.js", { target: "node", ...config }),
      "app.cjs",
    );
  }
});

test("ncc gives no warning, and one copy", async () => {
  const options = { quiet: true, cache: false };
  const { code, stats } = await require("@vercel/ncc")(
    join(apps(), "mixed.js"),
    options,
  );
  deepEqual(stats.compilation.warnings.map(({ message }) => message), []);
  runsAnywhere(
    join(writeFiles(apps(), { "ncc.mjs": code }), "ncc.mjs"),
    "app.mjs",
  );
});

const SMALL_BUNDLES = {
  "deno bundle": () =>
    exec(apps(), DENO, "bundle", "--platform=browser", "--minify", "small.js"),
  "esbuild's neutral platform": () =>
    bundle("small.js", "--platform=neutral", "--minify"),
  "webpack": async () =>
    readFileSync(await webpack("./small.js", { output: { library: "small" } })),
};
for (const [name, make] of Object.entries(SMALL_BUNDLES)) {
  test(`under ${name}, a bundle of Chan, select and after is at most 11,264 bytes`, async (t) => {
    const { length } = gzipSync(await make(), { level: 9 });
    t.diagnostic(`${length} bytes`);
    ok(length > 5000 && length <= 11_264, `It is ${length} bytes`);
  });
}
