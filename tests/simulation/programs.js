// Runs one of the model's random programs in virtual time and in the simulated
// host's real time, and compares all that can be observed.

import * as fc from "fast-check";
import { seededRandom } from "../../examples/random.ts";
import { execute } from "../model/execute.js";
import { program } from "../model/programs.js";

const KINDS = "timer0 timer1 ticker func limiter linger advance".split(" ");
const PRIMES = [2, 3, 5, 7, 11, 13, 17];

/** Far above the host's lateness, and such that no two kinds share a deadline. */
const scale = (kind, ms) =>
  ms * Math.round(1e6 + 5e4 * Math.sqrt(PRIMES[KINDS.indexOf(kind)]));

/** What the host's lateness may add up to in one program. */
const DRIFT_MS = 200;
const TIME = /(?<=\bt)[\d.]+/g;

export async function compareWithVirtual(w) {
  const { host, lib } = w;
  const seed = Math.floor(w.random() * 2 ** 31);
  const [sample] = await fc.sample(program, { seed, numRuns: 1 });
  const traces = [];
  for (const within of [lib.virtualTime, (fn) => fn()]) {
    Math.random = seededRandom(seed);
    const running = within(() => execute(lib, sample, scale));
    const [trace] = await Promise.all([running, host.run(Infinity)]);
    traces.push(JSON.stringify(trace));
  }
  const [virtual, real] = traces.map((text) => text.match(TIME) ?? []);
  w.check(
    traces[0].replace(TIME, "") === traces[1].replace(TIME, "") &&
      virtual.every((ms, i) => Math.abs(ms - real[i]) < DRIFT_MS),
    `they differ:\n${JSON.stringify(sample)}\n${traces.join("\n")}`,
  );
}
