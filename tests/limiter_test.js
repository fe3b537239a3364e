// A limiter's `tokens` and `reset`.

import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { describe } from "@std/testing/bdd";
import { seededRandom } from "../examples/random.ts";
import { after, HOUR, limiter, now, select, since, sleep } from "../mod.ts";
import { settle, timerCount } from "../testing.ts";
import { got, itVirtually, track } from "./util.js";

function empty(every, burst) {
  const rate = limiter(every, { burst });
  rate.tokens(burst).tryRecv();
  return rate;
}

/** The times at which receives of these sizes end. */
const timesOf = (rate, sizes, start = now()) =>
  Promise.all(
    sizes.map((n) =>
      rate.tokens(n).recv().then((r) => r.value - start, (error) => error.name)
    ),
  );

describe("tokens", () => {
  itVirtually("takes n at once, and gives the time", async (start) => {
    const five = limiter(10, { burst: 8 }).tokens(5);
    assertEquals([five.tryRecv(), five.tryRecv()], [got(start), undefined]);
    assertEquals(await five.recv(), got(start + 20));
    assertEquals([await five.recv(), timerCount()], [got(start + 70), 0]);
  });

  itVirtually("serves all sizes in order of arrival", async () => {
    const rate = empty(10, 5);
    const times = timesOf(rate, [5, 1, 0, 2]);
    await sleep(30);
    assertEquals([rate.tryRecv(), rate.tokens(0).tryRecv()], [
      undefined,
      undefined,
    ]);
    assertEquals([timerCount(), await times], [1, [50, 60, 60, 80]]);
  });

  itVirtually(
    "takes nothing if it loses, and the next goes at once",
    async (start) => {
      const [rate, controller] = [empty(10, 5), new AbortController()];
      const losing = select([rate.tokens(5), rate.tokens(2), after(25)], {
        priority: true,
      });
      const aborted = track(rate.tokens(4).recv(controller));
      const times = timesOf(rate, [1, 1, 2]);
      assertEquals([(await losing).key, since(start)], [2, 25]);
      await sleep(5);
      controller.abort();
      assertEquals([await times, aborted.state], [[30, 30, 40], "rejected"]);
    },
  );

  itVirtually(
    "takes tokens once for a select that names two sizes",
    async () => {
      const rate = empty(10, 5);
      const cases = [rate.tokens(2), rate.tokens(1)];
      assertEquals((await select(cases, { priority: true })).key, 0);
      assertEquals(await timesOf(rate, [1]), [10]);
    },
  );

  itVirtually("keeps the bound, counted in tokens", async () => {
    const [random, rate, taken] = [
      seededRandom(5),
      limiter(0.7, { burst: 9 }),
      [],
    ];
    await Promise.all(Array.from({ length: 300 }, async () => {
      const n = Math.floor(random() * 10);
      await sleep(random() * 1500);
      taken.push([(await rate.tokens(n).recv()).value, n]);
    }));
    for (const [i, [from]] of taken.entries()) {
      let sum = 0;
      for (const [time, n] of taken.slice(i)) {
        assert((sum += n) <= 9 + (time - from) / 0.7 + 1e-9);
      }
    }
  });

  itVirtually("refuses what is no whole number up to the burst", () => {
    const rate = limiter(1, { burst: 3 });
    for (const n of [-1, 1.5, 4, NaN, Infinity]) {
      assertThrows(() => rate.tokens(n), RangeError, "n must be a");
    }
    assertThrows(() => rate.tokens("1"), TypeError);
    const endless = limiter(1, { burst: Infinity });
    assertThrows(() => endless.tokens(Infinity), RangeError);
    assert(endless.tokens(1e15).tryRecv() && rate.tokens(3).tryRecv());
  });
});

describe("a limiter's reset", () => {
  itVirtually("keeps what is earned, and moves those who wait", async () => {
    for (const [every, expected] of [[100, [65, 165]], [2, [16, 18]]]) {
      const rate = empty(10, 5);
      const times = timesOf(rate, [2, 1]);
      await sleep(15);
      rate.reset(every);
      assertEquals(await times, expected);
    }
  });

  itVirtually(
    "pauses at a period of Infinity, and keeps a fraction",
    async () => {
      const rate = empty(10, 5);
      const times = timesOf(rate, [1]);
      await sleep(5);
      rate.reset(Infinity);
      await sleep(HOUR);
      rate.reset(20);
      assertEquals(await times, [5 + HOUR + 10]);
    },
  );

  itVirtually(
    "keeps the burst unless it is given, and grants none",
    async () => {
      const rate = limiter(10, { burst: 5 });
      rate.reset(20);
      assertEquals(await timesOf(rate, [5]), [0]);
      await sleep(HOUR);
      rate.reset(20, { burst: 2 });
      rate.reset(20, { burst: 9 });
      assertEquals(await timesOf(rate, [2, 9]), [0, 180]);
    },
  );

  itVirtually("fails a receive above the new burst, and no other", async () => {
    const rate = empty(10, 5);
    const [five, times] = [rate.tokens(5), timesOf(rate, [4, 1, 5, 3])];
    await sleep(20);
    rate.reset(10, { burst: 3 });
    assertThrows(() => five.tryRecv(), RangeError, "the burst, 3, received 5");
    await assertRejects(() => five.recv(), RangeError);
    assertEquals(await times, ["RangeError", 20, "RangeError", 40]);
    rate.reset(10, { burst: 5 });
    assertEquals((await five.recv()).ok, true);
  });

  itVirtually("changes nothing if an argument is bad", async () => {
    const rate = empty(10, 2);
    assertThrows(() => rate.reset(0), RangeError, "reset limiter: everyMs");
    assertThrows(() => rate.reset(1, { burst: 0 }), RangeError, "burst");
    assertThrows(() => rate.reset(1, 2), TypeError, "{ burst }");
    assertEquals(await timesOf(rate, [2]), [20]);
    await settle();
  });
});
