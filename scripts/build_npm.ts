// Builds the release package in npm/ with dnt, which needs JSR.

import { build, emptyDir } from "@deno/dnt";
import deno from "../deno.json" with { type: "json" };
import npm from "../package.json" with { type: "json" };
import { referenceDisposable } from "./declarations.js";
import { entryFields } from "./manifest.js";

const entryPoints = Object.entries(deno.exports).map(([name, path]) => ({
  name,
  path,
}));
const { description, keywords, sideEffects, engines } = npm;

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
    ...entryFields("esm"),
  },
  postBuild() {
    // It says only `"type": "module"`, as the package's own manifest does, and it
    // would hide that one's `sideEffects` from bundlers.
    Deno.removeSync("npm/esm/package.json");
    referenceDisposable("npm/esm");
    for (const file of ["README.md", "LICENSE"]) {
      Deno.copyFileSync(file, `npm/${file}`);
    }
  },
});
