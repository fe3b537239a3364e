// Builds the release package in npm/ with dnt, which needs JSR.

import { cpSync } from "node:fs";
import { build, emptyDir } from "@deno/dnt";
import deno from "../deno.json" with { type: "json" };
import npm from "../package.json" with { type: "json" };
import { layOut } from "./layout.js";

const entryPoints = Object.entries(deno.exports).map(([name, path]) => ({
  name,
  path,
}));

const work = ".cache/dnt";
for (const dir of [work, "npm"]) await emptyDir(dir);
await build({
  entryPoints,
  outDir: work,
  shims: {},
  scriptModule: false,
  test: false,
  skipSourceOutput: true,
  polyfills: false,
  compilerOptions: { target: "ES2022", lib: ["ESNext", "DOM"] },
  package: { name: npm.name, version: npm.version },
});

await layOut(`${work}/esm`, "npm");
// The release has the checkout's own manifest, without the scripts, which need a
// checkout to run in.
Deno.writeTextFileSync(
  "npm/package.json",
  `${JSON.stringify({ ...npm, scripts: undefined }, null, 2)}\n`,
);

const notBuilt = npm.files.filter((path) => path !== "dist" && path !== "cjs");
for (const path of ["README.md", "LICENSE", ...notBuilt]) {
  cpSync(path, `npm/${path}`, { recursive: true });
}
