// Builds the release package in npm/ with dnt, which needs JSR.

import { cpSync } from "node:fs";
import { build, emptyDir } from "@deno/dnt";
import deno from "../deno.json" with { type: "json" };
import npm from "../package.json" with { type: "json" };
import { buildCommonJs } from "./commonjs.js";
import { referenceDisposable } from "./declarations.js";

const entryPoints = Object.entries(deno.exports).map(([name, path]) => ({
  name,
  path,
}));

await emptyDir("npm");
await build({
  entryPoints,
  outDir: "npm",
  shims: {},
  scriptModule: false,
  test: false,
  skipSourceOutput: true,
  polyfills: false,
  compilerOptions: { target: "ES2022", lib: ["ESNext", "DOM"] },
  package: { name: npm.name, version: npm.version },
});

Deno.renameSync("npm/esm", "npm/dist");
// This manifest of dnt's says only `"type": "module"`, as the package's own does,
// and it would hide that one's `sideEffects` from bundlers.
Deno.removeSync("npm/dist/package.json");
// The release has the checkout's own manifest, without the scripts, which need a
// checkout to run in.
Deno.writeTextFileSync(
  "npm/package.json",
  `${JSON.stringify({ ...npm, scripts: undefined }, null, 2)}\n`,
);
referenceDisposable("npm/dist");
await buildCommonJs("npm");

const notBuilt = npm.files.filter((path) => path !== "dist" && path !== "cjs");
for (const path of ["README.md", "LICENSE", ...notBuilt]) {
  cpSync(path, `npm/${path}`, { recursive: true });
}
