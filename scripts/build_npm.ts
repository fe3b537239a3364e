// Builds the release package in npm/ with dnt, which needs JSR.

import { cpSync } from "node:fs";
import { build, emptyDir } from "@deno/dnt";
import deno from "../deno.json" with { type: "json" };
import npm from "../package.json" with { type: "json" };
import { buildCommonJs } from "./commonjs.js";
import { referenceDisposable } from "./declarations.js";
import { ENTRY_FIELDS } from "./manifest.js";

const entryPoints = Object.entries(deno.exports).map(([name, path]) => ({
  name,
  path,
}));
const { description, keywords, sideEffects, engines, files } = npm;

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
  package: {
    name: deno.name,
    version: deno.version,
    license: deno.license,
    description,
    keywords,
    sideEffects,
    engines,
    type: "module",
    ...ENTRY_FIELDS,
  },
});

Deno.renameSync("npm/esm", "npm/dist");
// This manifest of dnt's says only `"type": "module"`, as the package's own does,
// and it would hide that one's `sideEffects` from bundlers.
Deno.removeSync("npm/dist/package.json");
referenceDisposable("npm/dist");
await buildCommonJs("npm");

const notBuilt = files.filter((path) => path !== "dist" && path !== "cjs");
for (const path of ["README.md", "LICENSE", ...notBuilt]) {
  cpSync(path, `npm/${path}`, { recursive: true });
}
