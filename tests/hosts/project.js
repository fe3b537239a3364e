// Projects outside the checkout that have the package installed, as a user's do.

import { execFileSync, spawn } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import process from "node:process";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const MODULES = join(ROOT, "tests/hosts/node_modules");

/** The packages that tests/hosts/commonjs/ pins: tsx and Jest 29. */
export const COMMONJS_MODULES = join(ROOT, "tests/hosts/commonjs/node_modules");

export const tool = (name) => join(MODULES, ".bin", name);

/** The command of each runtime, at its pinned version. */
export const NODE = [process.execPath];
export const CURRENT_NODE = [tool("node")];
export const BUN = [tool("bun")];
export const DENO = [process.execPath, join(ROOT, "scripts/deno.js")];

// Without this, Deno now and then crashes as it exits. See docs/hosts.md.
process.env.DENO_V8_FLAGS = "--no-concurrent-recompilation";

const describeEnd = (code, signal) =>
  signal ? `was killed by ${signal}` : `exited with ${code}`;

/** Runs a command, and gives its output. Throws if it fails. */
export function run(cwd, command, args, env = {}, timeout = 300_000) {
  try {
    return execFileSync(command, args, {
      cwd,
      env: { ...process.env, NO_COLOR: "1", ...env },
      encoding: "utf8",
      stdio: "pipe",
      timeout,
    }).trim();
  } catch (error) {
    const { message, signal, status, stdout } = error;
    throw new Error(`It ${describeEnd(status, signal)}. ${message}\n${stdout}`);
  }
}

export function once(make) {
  let made;
  return () => made ??= make();
}

const tempDir = once(() => {
  const dir = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "lazychan-")));
  process.on("exit", () => fs.rmSync(dir, { recursive: true }));
  return dir;
});

/** A new folder, from which no package can be found. */
export const emptyFolder = () => fs.mkdtempSync(join(tempDir(), "folder-"));

const workDir = once(() => {
  const dir = emptyFolder();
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
export function newProject(spec, parent = workDir()) {
  const dir = fs.mkdtempSync(join(parent, "project-"));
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

/** Writes `files`, which are texts by their paths, into `dir`. Returns `dir`. */
export function writeFiles(dir, files) {
  for (const [file, text] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(dir, file)), { recursive: true });
    fs.writeFileSync(join(dir, file), text);
  }
  return dir;
}

/** The files of a CommonJS package that uses the library too. */
export const DEPENDENCY = {
  "node_modules/dependency/package.json":
    '{ "name": "dependency", "version": "1.0.0" }',
  "node_modules/dependency/index.js":
    'exports.after = require("@lazychan/core/timer").after;',
};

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

/** What npm does not bring, by Debian's name for it. */
export const PROGRAMS = {
  "chromium": {
    variable: "CHROMIUM",
    others: ["chromium-browser", "google-chrome"],
  },
  "firefox-esr": { variable: "FIREFOX", others: ["firefox"] },
  "nats-server": { variable: "NATS_SERVER", others: [] },
};

export function findProgram(name) {
  const { variable, others } = PROGRAMS[name];
  return process.env[variable] ??
    [...process.env.PATH.split(delimiter), "/usr/sbin"]
      .flatMap((dir) => [name, ...others].map((file) => join(dir, file)))
      .find(fs.existsSync);
}

/** The path of one of `PROGRAMS`. Throws if it is missing. */
export function needProgram(name) {
  const path = findProgram(name);
  if (path) return path;
  throw new Error(
    `Install ${name}, or set ${PROGRAMS[name].variable} to its path`,
  );
}

/**
 * Starts a process. `printed(pattern)` waits for that in its output, `exited`
 * for its exit code or its signal, and `stop(signal)` ends it and its children.
 */
export function start(cwd, command, args, env = {}) {
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, NO_COLOR: "1", ...env },
    detached: true,
  });
  let output = "";
  let running = true;
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (data) => output += data);
  }
  const stop = (signal = "SIGKILL") => {
    if (child.exitCode === null && child.signalCode === null) {
      process.kill(-child.pid, signal);
    }
    return exited;
  };
  const watchdog = setTimeout(stop, 240_000);
  const exited = new Promise((resolve) =>
    child.on("close", (code, signal) => resolve(code ?? signal))
  )
    .finally(() => (running = false, clearTimeout(watchdog)));
  async function printed(pattern) {
    while (running && !pattern.test(output)) await delay(10);
    if (pattern.test(output)) return pattern.exec(output);
    const end = describeEnd(child.exitCode, child.signalCode);
    throw new Error(`${command} ${end}:\n${output}`);
  }
  return { printed, exited, stop };
}

/** What the shared suite reports when all of it passes. */
export const SUITE_PASSED =
  "scenarios,neverEarly,noStarvation,earlierFirst,disposal,callSites,seed,groups,oneSignal,streams,collection";
