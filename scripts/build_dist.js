// Builds dist/ and cjs/, which `npm pack` and a git install ship. It needs no JSR.

import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, rmSync, statSync } from "node:fs";
import { buildCommonJs } from "./commonjs.js";
import { referenceDisposable } from "./declarations.js";

const work = ".cache/pack";
for (const dir of [work, "dist"]) rmSync(dir, { recursive: true, force: true });
mkdirSync(work, { recursive: true });

// Piped, since it warns of each internal module that it has no public types.
execFileSync(Deno.execPath(), [
  "pack",
  "--allow-dirty",
  "--no-source-maps",
  "-o",
  `${work}/pack.tgz`,
], { stdio: "pipe" });
execFileSync("tar", ["-xzf", "pack.tgz"], { cwd: work });
cpSync(`${work}/package`, "dist", {
  recursive: true,
  filter: (path) => statSync(path).isDirectory() || /\.js$|\.d\.ts$/.test(path),
});
referenceDisposable("dist");
await buildCommonJs(".");
