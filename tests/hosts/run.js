// Usage: npm run test:hosts [-- --test-name-pattern=...]
//
// Installs the hosts, then tries the packed package on each of them.

import { execSync, spawnSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { install } from "../../scripts/install.js";
import { findProgram, PROGRAMS } from "./project.js";

const here = fileURLToPath(new URL(".", import.meta.url));
install(here);
install(`${here}typescript5`);
install(`${here}commonjs`);
install(`${here}bundlers`);
install(`${here}react_native`);
const missing = Object.keys(PROGRAMS).filter((name) => !findProgram(name));
// For any other user, only the tests that need a missing program fail.
if (missing.length > 0 && process.getuid?.() === 0) {
  execSync(
    `apt-get update -qq && apt-get install -y -qq ${missing.join(" ")}`,
    {
      stdio: "inherit",
    },
  );
}
const args = [
  "--test-reporter=spec",
  ...process.argv.slice(2),
  `${here}all.js`,
];
process.exit(
  spawnSync(process.execPath, args, { stdio: "inherit" }).status ?? 1,
);
