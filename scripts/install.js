import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** Installs the locked packages of the folder `dir`, unless that has been done. */
export function install(dir) {
  const lock = readFileSync(join(dir, "package-lock.json"), "utf8");
  const stamp = join(dir, "node_modules", ".installed-lock");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === lock) return;
  // The flags undo what an outer npm command or NODE_ENV may pass down.
  const flags =
    "--prefix . --include=dev --no-global --no-dry-run --package-lock --ignore-scripts=false";
  // Not `npm ci`, which refuses a lock that lacks another platform's binary.
  const { status } = spawnSync(
    `npm install --no-save ${flags} --no-audit --no-fund`,
    {
      cwd: dir,
      shell: true,
      // An outer `npm pack` prints its result on standard output.
      stdio: ["ignore", 2, 2],
    },
  );
  if (status !== 0) throw new Error(`Cannot install the packages of ${dir}`);
  writeFileSync(stamp, lock);
}
