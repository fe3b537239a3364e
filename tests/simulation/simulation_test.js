// The real scheduler on a simulated host. MIXES and SEED set how many, and which.

import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { KINDS } from "./host.js";
import { SCENARIOS } from "./scenarios.js";
import { deno } from "../util.js";

const mixes = Math.ceil((Deno.env.get("MIXES") ?? 900) / KINDS.length);
const seed = Number(Deno.env.get("SEED") ?? 1);

/** Each process stays well within the time that `deno` allows it. */
const MIXES_AT_ONCE = 2000;

const simulate = (...args) =>
  deno("run", "-E", "tests/simulation/run.js", ...args.map(String));

for (const kind of KINDS) {
  describe(`on a simulated ${kind}`, () => {
    it("each known load has its right result", async () => {
      const { length } = Object.keys(SCENARIOS);
      assertEquals(
        await simulate(kind, "scenarios"),
        `${length} of ${length} passed`,
      );
    });

    it("random programs do what they do in virtual time", async () => {
      assertEquals(
        await simulate(kind, "programs", seed, 500),
        "500 of 500 passed",
      );
    });

    it(`${mixes} random mixes of load keep the guarantees`, async () => {
      for (let done = 0; done < mixes; done += MIXES_AT_ONCE) {
        const count = Math.min(MIXES_AT_ONCE, mixes - done);
        assertEquals(
          await simulate(kind, "mixes", seed + done, count),
          `${count} of ${count} passed`,
        );
      }
    });
  });
}
