// Random scripts on a limiter and on an exact model of it. SCRIPTS and SEED set
// how many, and which.

import { assert, assertEquals } from "@std/assert";
import { it } from "@std/testing/bdd";
import { seededRandom } from "../../examples/random.ts";
import { Chan, limiter, now, select, sleep } from "../../mod.ts";
import { settle, timerCount, virtualTime } from "../../testing.ts";
import { fraction, ModelBucket } from "./bucket.js";

const SCRIPTS = Number(Deno.env.get("SCRIPTS") ?? 300);
const SEED = Number(Deno.env.get("SEED") ?? 1);
const STEPS = 60;

/** Periods in ms, each as a numerator and a denominator. */
const PERIODS = [[10, 1], [3, 1], [7, 10], [1, 3], [100, 7], [1000, 30], [
  1,
  10_000,
], [1, 0]];

async function runScript(random) {
  const below = (n) => Math.floor(random() * n);
  const pick = (values) => values[below(values.length)];
  const start = now();
  const ticksPerMs = 2 ** (52 - Math.floor(Math.log2(start)));

  function pickPeriod() {
    const [top, bottom] = pick(PERIODS);
    const exact = bottom ? fraction(top * ticksPerMs, bottom) : Infinity;
    return { ms: top / bottom, exact };
  }

  let period = pickPeriod();
  const model = new ModelBucket(period.exact, 1 + below(8));
  const rate = limiter(period.ms, { burst: model.burst });
  const pickSize = () => below(Math.min(model.burst, 8) + 1);
  const outcomes = {};
  /** By id, a function that makes that receive give up. */
  const giveUp = [];

  /** `begin` starts a receive, and gives its time or why it has none. */
  function receive(why, leave, begin) {
    const [id, n] = [giveUp.length, pickSize()];
    giveUp.push(() => (leave(), model.leave(id, why)));
    model.receive(id, n);
    begin(rate.tokens(n)).then(
      (r) => outcomes[id] = r.ok ? (r.value - start) * ticksPerMs : "lost",
      (error) => outcomes[id] = error.name,
    );
  }

  const steps = {
    recv() {
      const controller = new AbortController();
      receive(
        "AbortError",
        () => controller.abort(),
        (c) => c.recv(controller),
      );
    },
    select() {
      const rival = new Chan();
      receive(
        "lost",
        () => rival.closed || rival.close(),
        (c) => select([c, rival]),
      );
    },
    tryRecv() {
      const n = pickSize();
      assertEquals(!!rate.tokens(n).tryRecv(), model.tryReceive(n));
    },
    giveUp() {
      if (model.queue.length > 0) giveUp[pick(model.queue).id]();
    },
    adjust() {
      const n = below(25) - 10;
      rate.adjust(n);
      model.adjust(n);
    },
    reset() {
      if (random() < 0.7) period = pickPeriod();
      const burst = pick([undefined, undefined, 1, 2, 3, 5, 8, Infinity]);
      rate.reset(period.ms, { burst });
      model.reset(period.exact, burst ?? model.burst);
    },
    delay() {
      const n = pickSize();
      const [actual, exact] = [rate.delay(n) * ticksPerMs, model.delay(n)];
      // A waiter is served on a tick. If the bucket fills a moment before, the
      // rest of that tick is lost to those behind, which `delay` does not foresee.
      const least = exact === 0 ? 0 : Math.max(exact - model.queue.length, 1);
      assert(
        least <= actual && actual <= exact,
        `${actual} for ${exact} ticks`,
      );
    },
    async sleep() {
      const ms = pick([1, 10, 100, below(400) / 8, rate.delay(pickSize())]);
      if (ms === Infinity) return;
      await sleep(ms);
      model.pass(ms * ticksPerMs);
    },
  };

  const names = [...Object.keys(steps), "recv", "select", "sleep", "delay"];
  for (let i = 0; i < STEPS; i++) {
    await steps[pick(names)]();
    await settle();
    assertEquals(outcomes, model.outcomes);
    assertEquals(timerCount(), Math.min(model.queue.length, 1));
  }
}

it(`${SCRIPTS} random scripts on a limiter do what the exact model does`, async () => {
  for (let seed = SEED; seed < SEED + SCRIPTS; seed++) {
    await virtualTime(() => runScript(seededRandom(seed))).catch((cause) => {
      throw new Error(`Repeat this with SEED=${seed} SCRIPTS=1`, { cause });
    });
  }
});
