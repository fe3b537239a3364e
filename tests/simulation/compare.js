// Usage: deno task test:compare [REVISION [OTHER_REVISION]]
//
// Runs the same mixes on a revision and on the working tree, or on two revisions,
// and counts those that got markedly worse and better. REVISION is HEAD by default.
// MIXES and SEED set how many mixes run, and which. SHOWN is how many of each
// measure's worse mixes are printed.

import { execFile, execFileSync } from "node:child_process";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { KINDS } from "./host.js";
import { MEASURES, verdict } from "./measures.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const count = Number(Deno.env.get("MIXES") ?? 3000);
const firstSeed = Number(Deno.env.get("SEED") ?? 1);

const SHOWN = Number(Deno.env.get("SHOWN") ?? 3);

const options = { cwd: ROOT, stdio: "pipe", maxBuffer: Infinity };
const git = (...args) => execFileSync("git", args, options);

/** Writes a revision's files into a new folder in `parent`. */
function checkOut(revision, parent) {
  const dir = Deno.makeTempDirSync({ dir: parent });
  const input = git("archive", revision, "--", ":(glob)*.ts", "internal");
  execFileSync("tar", ["-x", "-C", dir], { ...options, input });
  return dir;
}

/** The mixes' results on the library in `dir`. A mix's seed decides its host. */
async function measure(dir) {
  const results = [];
  for (const [i, kind] of KINDS.entries()) {
    const seeds = Array.from({ length: count }, (_, n) => firstSeed + n)
      .filter((seed) => seed % KINDS.length === i);
    const { stdout } = await promisify(execFile)(Deno.execPath(), [
      ...["run", "-RE", "tests/simulation/measure.js"],
      ...[pathToFileURL(`${dir}/mod.ts`), kind, ...seeds].map(String),
    ], options);
    for (const line of stdout.split("\n").slice(0, -1)) {
      results.push({ kind, ...JSON.parse(line) });
    }
  }
  return results;
}

function print(before, after, command) {
  const table = {};
  for (const [i, [name, measure]] of Object.entries(MEASURES).entries()) {
    const changes = after.map((mix, n) => {
      const [was, is] = [before[n].figures[i], mix.figures[i]];
      return { ...mix, was, is, verdict: verdict(measure, was, is) };
    });
    const [worse, better] = ["worse", "better"].map((which) =>
      changes.filter(({ verdict }) => verdict === which)
    );
    table[name] = { worse: worse.length, better: better.length };
    // The mixes with the fewest loads are the easiest to understand.
    worse.sort((a, b) => a.names.length - b.names.length);
    for (const { seed, kind, names, was, is } of worse.slice(0, SHOWN)) {
      console.log(
        `${name}: ${Math.round(was)} became ${Math.round(is)}, on ${kind}`,
      );
      for (const load of names) console.log(`  ${load}`);
      console.log(`  SEED=${seed} MIXES=1 ${command}\n`);
    }
    if (worse.length > SHOWN) {
      const rest = worse.slice(SHOWN).map(({ seed }) => seed);
      console.log(`${name}: also worse with SEED ${rest.join(" ")}\n`);
    }
  }
  console.log(`Of ${after.length} mixes:`);
  console.table(table);
}

const [revision = "HEAD", other] = Deno.args;
const temp = Deno.makeTempDirSync();
try {
  const dirs = [checkOut(revision, temp), other ? checkOut(other, temp) : ROOT];
  console.log(`From ${revision} to ${other ?? "the working tree"}\n`);
  print(
    ...await Promise.all(dirs.map(measure)),
    `deno task test:compare ${revision} ${other ?? ""}`.trim(),
  );
} catch (error) {
  console.error(`Cannot compare: ${error.stderr || error.stack}`);
  Deno.exitCode = 1;
} finally {
  Deno.removeSync(temp, { recursive: true });
}
