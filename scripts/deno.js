// Runs the pinned Deno for the npm scripts, and installs it first if need be.

import { spawnSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { install } from "./install.js";

const toolchain = fileURLToPath(new URL("toolchain/", import.meta.url));
install(toolchain);
const { status } = spawnSync(
  process.execPath,
  [`${toolchain}node_modules/deno/bin.cjs`, ...process.argv.slice(2)],
  { stdio: "inherit" },
);
process.exit(status ?? 1);
