// Projects outside the checkout that have the package installed, as a user's do.

import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const MODULES = join(ROOT, "tests/hosts/node_modules");

export const tool = (name) => join(MODULES, ".bin", name);

/** Runs a command, and gives its output. Throws if it fails. */
export function run(cwd, command, args, env = {}) {
  try {
    return execFileSync(command, args, {
      cwd,
      env: { ...process.env, NO_COLOR: "1", ...env },
      encoding: "utf8",
      stdio: "pipe",
      timeout: 300_000,
    }).trim();
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

function once(make) {
  let made;
  return () => made ??= make();
}

const workDir = once(() => {
  const dir = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "lazychan-")));
  process.on("exit", () => fs.rmSync(dir, { recursive: true }));
  // The projects in here find the tools one folder up.
  fs.symlinkSync(MODULES, join(dir, "node_modules"));
  return dir;
});

/** The checkout, packed; or the package in PACKAGE_DIR, such as dnt's. */
export const tarball = once(() => {
  const printed = run(process.env.PACKAGE_DIR ?? ROOT, "npm", [
    "pack",
    "--silent",
    "--pack-destination",
    workDir(),
  ]);
  return join(workDir(), printed.split("\n").at(-1));
});

/** A new project with the files of consumer/, and `spec` installed if given. */
export function newProject(spec) {
  const dir = fs.mkdtempSync(join(workDir(), "project-"));
  for (const from of ["tests/hosts/consumer", "tests/fixtures"]) {
    fs.cpSync(join(ROOT, from), dir, { recursive: true });
  }
  fs.copyFileSync(join(ROOT, "tests/go_oracle/play.js"), join(dir, "play.js"));
  const scenarios = fs.readFileSync(
    join(ROOT, "tests/go_oracle/scenarios.jsonl"),
    "utf8",
  );
  fs.writeFileSync(
    join(dir, "scenarios.js"),
    `export default ${JSON.stringify(scenarios)};`,
  );
  if (spec) {
    fs.writeFileSync(
      join(dir, "package.json"),
      '{ "private": true, "type": "module" }',
    );
    run(dir, "npm", ["install", spec]);
  }
  return dir;
}

export const project = once(() => newProject(tarball()));

/** Bundles a file of the project, for a host that resolves no packages. */
export function bundle(file, ...flags) {
  return run(project(), tool("esbuild"), [
    file,
    "--bundle",
    "--format=esm",
    ...flags,
  ]);
}

export function findChromium() {
  return process.env.CHROMIUM ?? process.env.PATH.split(delimiter)
    .flatMap((dir) =>
      ["chromium", "chromium-browser", "google-chrome"].map((name) =>
        join(dir, name)
      )
    )
    .find(fs.existsSync);
}

/** What the shared suite reports when all of it passes. */
export const SUITE_PASSED =
  "scenarios,neverEarly,noStarvation,oneSignal,streams,collection";
