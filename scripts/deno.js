// Runs the pinned Deno for the npm scripts, and installs it first if need be.

import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { install } from "./install.js";

const toolchain = fileURLToPath(new URL("toolchain/", import.meta.url));
install(toolchain);
const folder = `${toolchain}node_modules/deno/`;
const deno = `${folder}deno${process.platform === "win32" ? ".exe" : ""}`;
// The package's launcher puts the program in place, but hides a signal that kills it.
if (!existsSync(deno)) spawnSync(process.execPath, [`${folder}bin.cjs`, "-V"]);
const { error, signal, status } = spawnSync(deno, process.argv.slice(2), {
  stdio: "inherit",
});
if (error) throw error;
if (signal) console.error(`Deno was killed by ${signal}`);
process.exit(status ?? 1);
