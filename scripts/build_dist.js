// Builds dist/ and cjs/, which `npm pack` and a git install ship. It needs no JSR.

import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync } from "node:fs";
import { layOut } from "./layout.js";

const work = ".cache/pack";
rmSync(work, { recursive: true, force: true });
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
await layOut(`${work}/package`, ".");
