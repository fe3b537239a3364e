// Usage: npm run test:hosts [-- --test-name-pattern=...]
//
// Installs the hosts, then tries the packed package on each of them.

import { execSync, spawnSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { install } from "../../scripts/install.js";
import { findChromium } from "./project.js";

const here = fileURLToPath(new URL(".", import.meta.url));
install(here);
if (!findChromium()) {
  if (process.getuid?.() !== 0) {
    throw new Error(
      "Chromium is missing: install it, or set CHROMIUM to its path",
    );
  }
  execSync("apt-get update -qq && apt-get install -y -qq chromium", {
    stdio: "inherit",
  });
}
const args = [
  "--test-reporter=spec",
  ...process.argv.slice(2),
  `${here}all.js`,
];
process.exit(
  spawnSync(process.execPath, args, { stdio: "inherit" }).status ?? 1,
);
