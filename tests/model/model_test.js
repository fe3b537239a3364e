// Random programs against a model. PROGRAMS and SEED set how many, and which.

import { assertEquals } from "@std/assert";
import { it } from "@std/testing/bdd";
import * as fc from "fast-check";
import { seededRandom } from "../../examples/random.ts";
import * as core from "../../mod.ts";
import * as testing from "../../testing.ts";
import { execute } from "./execute.js";
import { predict } from "./model.js";
import { program, valueOf } from "./programs.js";

const lib = { ...core, ...testing };
const numRuns = Number(Deno.env.get("PROGRAMS") ?? 3000);
const seed = Number(Deno.env.get("SEED") ?? 1);

/** Without the model: what was sent was received once, or is still buffered. */
function assertNothingLost(steps, { outcomes, left }) {
  const sent = steps.flatMap(({ op, cases }, index) => {
    const { ok, key } = outcomes[index];
    return ok && (/send/i.test(op) || cases?.[key].send)
      ? [valueOf(index, key)]
      : [];
  });
  const received = outcomes.flatMap(({ value }) =>
    value?.match(/v[\d.]+/g) ?? []
  );
  assertEquals([...received, ...left].sort(), sent.sort());
}

it(`${numRuns} random programs do what the model does`, async () => {
  const { random } = Math;
  try {
    await fc.assert(
      fc.asyncProperty(program, async (program) => {
        Math.random = seededRandom(seed + program.steps.length);
        const trace = await testing.virtualTime(() => execute(lib, program));
        assertNothingLost(program.steps, trace);
        assertEquals(trace, predict(program, trace));
      }),
      { seed, numRuns },
    );
  } finally {
    Math.random = random;
  }
});
