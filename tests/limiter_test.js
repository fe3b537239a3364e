import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { seededRandom } from "../examples/random.ts";
import { Bucket } from "../internal/derived/bucket.ts";
import { TimerChannel } from "../internal/timer/timer_channel.ts";
import { asNothing } from "../internal/wait/outcome.ts";
import { Waiter } from "../internal/wait/waiter.ts";
import {
  after,
  batches,
  Chan,
  HOUR,
  limiter,
  now,
  SECOND,
  select,
  since,
  sleep,
  weakPipe,
} from "../mod.ts";
import { settle, timerCount, virtualTime } from "../testing.ts";
import { got, itVirtually, spin, track } from "./util.js";
import sinon from "@sinonjs/fake-timers";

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

describe("a limiter's count", () => {
  itVirtually("has n tokens after a second at n a second", async () => {
    const rates = Array.from(
      { length: 2000 },
      (_, i) => empty(SECOND / (i + 1), i + 1),
    );
    await sleep(SECOND);
    const short = rates.flatMap((rate, i) =>
      rate.tokens(i + 1).tryRecv() ? [] : [i + 1]
    );
    assertEquals([short, rates.filter((rate) => rate.tryRecv())], [[], []]);
  });

  itVirtually("serves the last of n waiters at exactly a second", async () => {
    for (let n = 2; n <= 60; n++) {
      const times = await timesOf(empty(SECOND / n, n), Array(n).fill(1));
      assertEquals(times.at(-1), SECOND, `n is ${n}`);
    }
  });

  itVirtually("gains nothing from rounding over a long run", async () => {
    // The clock cannot show these periods, and the nearest that it can are shorter.
    for (const [every, burst] of [[1 / 3, 1], [1 / 3, 2], [0.00101, 1]]) {
      const [start, rate] = [now(), empty(every, burst)];
      const times = await timesOf(rate, Array(3000).fill(1), start);
      assertEquals(
        times.filter((time, i) => time < (i + 1) * every - 1e-9),
        [],
      );
    }
  });

  itVirtually(
    "keeps no fraction of a token from when it was full",
    async () => {
      const rate = empty(10, 2);
      await sleep(27);
      assertEquals(await timesOf(rate, [2, 1]), [0, 10]);
    },
  );

  it("lets a timer with an earlier deadline go before a token that is due", async () => {
    const order = [];
    const earlier = sleep(1).then(() => order.push("timer"));
    const rate = empty(2, 1);
    spin(5);
    await Promise.all([earlier, rate.recv().then(() => order.push("token"))]);
    assertEquals(order, ["timer", "token"]);
  });

  it("gives tryRecv a token that is due, whatever timers are late", async () => {
    const earlier = sleep(1);
    const rate = empty(2, 1);
    spin(5);
    const taken = rate.tryRecv();
    await earlier;
    assertEquals(taken?.ok, true);
  });

  it("keeps no waiter for whom the host has refused a timer", async () => {
    const [rate, c] = [empty(HOUR, 1), new Chan()];
    const clock = sinon.install({
      toFake: ["setTimeout", "clearTimeout", "Date"],
    });
    try {
      const fake = setTimeout;
      globalThis.setTimeout = () => JSON.parse("{");
      const selecting = select([c, rate], { priority: true });
      globalThis.setTimeout = fake;
      await assertRejects(() => selecting, SyntaxError);
      assertEquals([c.trySend(1), rate.delay(0), timerCount()], [false, 0, 0]);
    } finally {
      clock.uninstall();
    }
  });
});

describe("delay", () => {
  itVirtually("counts those who wait, and takes nothing", async () => {
    const [rate, controller] = [
      limiter(10, { burst: 5 }),
      new AbortController(),
    ];
    assertEquals([rate.delay(), rate.delay(5), timerCount()], [0, 0, 0]);
    assert(rate.tokens(5).tryRecv());
    await sleep(4);
    assertEquals([rate.delay(0), rate.delay(), rate.delay(5)], [0, 6, 46]);
    track(rate.tokens(5).recv(controller));
    const times = timesOf(rate, [3]);
    assertEquals([rate.delay(0), rate.delay(2)], [76, 96]);
    controller.abort();
    assertEquals([rate.delay(2), await timesOf(rate, [2]), await times], [46, [
      46,
    ], [26]]);
  });

  itVirtually("is Infinity only if tokens are lacking for good", () => {
    const rate = limiter(Infinity, { burst: 3 });
    rate.tryRecv();
    assertEquals([rate.delay(2), rate.delay(3)], [0, Infinity]);
    assertEquals(limiter(Infinity, { burst: Infinity }).delay(1e15), 0);
  });

  itVirtually("is 0 after a sleep of that long", async () => {
    const random = seededRandom(3);
    for (let i = 0; i < 300; i++) {
      const rate = empty(10 ** (random() * 10 - 5), 50);
      const n = 1 + Math.floor(random() * 50);
      await sleep(random() * rate.delay());
      await sleep(rate.delay(n));
      assertEquals([rate.delay(n), rate.tokens(n).tryRecv()?.ok], [0, true]);
    }
  });

  it("counts no tokens above the burst when the host is late", async () => {
    const [rate, controller] = [empty(1, 1), new AbortController()];
    for (let i = 0; i < 20; i++) track(rate.recv(controller));
    spin(30);
    const delay = rate.delay();
    controller.abort();
    // A stall above may have let a few of the receives through.
    assert(delay >= 5, `${delay}`);
    await settle();
  });

  itVirtually("is right again after waiters too large to add up", async () => {
    const [rate, controller] = [empty(10, 2 ** 60), new AbortController()];
    for (const n of [1, 2 ** 60, 1]) track(rate.tokens(n).recv(controller));
    controller.abort();
    assertEquals(rate.delay(), 10);
    await settle();
  });

  it("checks n as tokens does", () => {
    const rate = limiter(1, { burst: 3 });
    for (const n of [-1, 1.5, 4, NaN, Infinity]) {
      assertThrows(() => rate.delay(n), RangeError, "delay: n must be a");
    }
    for (const n of ["1", null]) assertThrows(() => rate.delay(n), TypeError);
  });
});

describe("adjust", () => {
  itVirtually(
    "serves waiters first, and keeps the rest up to the burst",
    async () => {
      for (
        const [added, expected] of [[3, [0, 0, 16, 26, 46, 56]], [100, [
          0,
          0,
          0,
          0,
          0,
          10,
        ]]]
      ) {
        const rate = empty(10, 2);
        await sleep(4);
        const waiting = timesOf(rate, [2, 1, 2, 1]);
        rate.adjust(added);
        const later = timesOf(rate, [2, 1]);
        assertEquals([...await waiting, ...await later], expected);
      }
    },
  );

  itVirtually("leaves a debt that every receive waits for", async () => {
    const rate = limiter(10, { burst: 2 });
    await sleep(HOUR);
    rate.adjust(-7);
    assertEquals([rate.tokens(0).tryRecv(), rate.delay(0)], [undefined, 50]);
    const times = timesOf(rate, [0, 1]);
    await sleep(5);
    rate.adjust(-1);
    await sleep(5);
    rate.adjust(3);
    assertEquals(await times, [30, 40]);
  });

  itVirtually(
    "keeps a debt through a reset, unless the burst is Infinity",
    () => {
      const rate = limiter(10, { burst: 5 });
      rate.adjust(-8);
      rate.reset(20, { burst: 1 });
      assertEquals(rate.delay(), 80);
      rate.reset(20, { burst: Infinity });
      rate.adjust(-Number.MAX_SAFE_INTEGER);
      assertEquals(rate.delay(1e15), 0);
      rate.reset(20, { burst: 2 });
      assertEquals([1, 2, 3].map(() => !!rate.tryRecv()), [true, true, false]);
    },
  );

  itVirtually(
    "loses no added token to a transform that uses the limiter",
    async () => {
      const rate = empty(10, 1);
      const piped = weakPipe(rate, () => {
        rate.adjust(-1);
        rate.reset(10);
        return rate.delay(0);
      });
      const receives = [piped.recv(), piped.recv(), piped.recv()];
      rate.adjust(6);
      assertEquals(await Promise.all(receives), [got(0), got(0), got(0)]);
      assertEquals(rate.delay(), 10);
    },
  );

  itVirtually("loses no added token to a reset from a transform", async () => {
    const rate = empty(10, 1);
    weakPipe(rate, () => rate.reset(10)).recv();
    const times = timesOf(rate, [1, 1, 1, 1]);
    rate.adjust(4);
    assertEquals(await times, [0, 0, 0, 10]);
  });

  itVirtually(
    "gives a batch no more than the burst of what is left",
    async () => {
      const rate = empty(10, 2);
      const batch = batches(rate, 100).recv();
      rate.adjust(50);
      assertEquals((await batch).value.length, 1 + 2);
    },
  );

  itVirtually("takes any safe integer, and nothing else", () => {
    const rate = empty(10, 2);
    for (const n of [0.5, NaN, Infinity, -Infinity, 2 ** 53]) {
      assertThrows(
        () => rate.adjust(n),
        RangeError,
        "adjust limiter: n must be",
      );
    }
    for (const n of [undefined, "1", 1n]) {
      assertThrows(() => rate.adjust(n), TypeError);
    }
    rate.adjust(-Number.MAX_SAFE_INTEGER);
    rate.adjust(Number.MAX_SAFE_INTEGER);
    assertEquals(rate.delay(), 10);
  });
});

describe("a limiter's reset", () => {
  itVirtually("counts the time before it at the old rate", async () => {
    const rate = empty(10, 5);
    await sleep(25);
    rate.reset(1000);
    assertEquals(await timesOf(rate, [2, 1]), [0, 500]);
  });

  itVirtually("lifts the limit at once with a burst of Infinity", async () => {
    const rate = empty(1000, 1);
    const times = timesOf(rate, [1, 1]);
    rate.reset(1000, { burst: Infinity });
    assertEquals([await times, timerCount()], [[0, 0], 0]);
    assertEquals(await timesOf(rate, [1e9, 1e9]), [0, 0]);
  });

  itVirtually("fails each receive when the burst falls below it", async () => {
    const [rate, sizes] = [empty(10, 5), [3, 4, 5, 3]];
    const receives = sizes.map((n) => track(rate.tokens(n).recv()));
    for (const burst of [4, 3, 2]) {
      rate.reset(10, { burst });
      await settle();
      assertEquals(
        receives.map((r) => r.state === "rejected"),
        sizes.map((n) => n > burst),
      );
    }
  });

  itVirtually("walks the queue only if a receive may be too large", () => {
    const bucket = new Bucket(new TimerChannel("test"), HOUR, 1000);
    bucket.poll(1000, false);
    const waiters = [1000, 1, 1, 1].map((n) => {
      const waiter = new Waiter(asNothing);
      bucket.enqueue(n, waiter);
      return waiter;
    });
    let walks = 0;
    Object.defineProperty(waiters.at(-1), "next", {
      get: () => void walks++,
      set() {},
    });
    // The first reset has to find out that the largest receive has left.
    waiters[0].withdraw();
    for (let burst = 999; burst >= 1; burst--) bucket.reset(HOUR, burst);
    assertEquals(walks, 1);
    for (const waiter of waiters) waiter.withdraw();
  });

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

  itVirtually(
    "fails a select once, though two of its cases are too large",
    async () => {
      const rate = empty(10, 5);
      const [five, four] = [5, 4].map((n) => weakPipe(rate.tokens(n)));
      const selecting = select({ five, four }, {
        priority: true,
        settled: true,
      });
      rate.reset(10, { burst: 3 });
      assertEquals((await selecting).key, "five");
      // The error closed the pipe whose case won, and left the other as it was.
      rate.reset(10, { burst: 5 });
      assertEquals((await four.recv()).ok, true);
    },
  );

  itVirtually("changes nothing if an argument is bad", async () => {
    const rate = empty(10, 2);
    assertThrows(() => rate.reset(0), RangeError, "reset limiter: everyMs");
    assertThrows(() => rate.reset(1, { burst: 0 }), RangeError, "burst");
    assertThrows(() => rate.reset(1, 2), TypeError, "{ burst }");
    assertEquals(await timesOf(rate, [2]), [20]);
    await settle();
  });
});

describe("limiter", () => {
  itVirtually(
    "starts full, refills to its burst, and is pending only while waited on",
    async (start) => {
      const rate = limiter(10, { burst: 3 });
      const take = async (n) =>
        (await Promise.all(Array.from({ length: n }, () => rate.recv()))).map((
          r,
        ) => r.value - start);
      assertEquals([await take(5), timerCount()], [[0, 0, 0, 10, 20], 0]);
      await sleep(25);
      assertEquals(await take(3), [45, 45, 50]);
      await sleep(950);
      assertEquals(await take(4), [1000, 1000, 1000, 1010]);
    },
  );

  itVirtually("agrees with a plain bucket", async () => {
    const random = seededRandom(2);
    const rate = limiter(8, { burst: 4 });
    for (let [i, tokens] = [0, 4]; i < 2000; i++) {
      const ms = Math.floor(random() ** 4 * 40);
      if (ms > 0) await sleep(ms);
      tokens = Math.min(4, tokens + ms / 8);
      assertEquals(!!rate.tryRecv(), tokens >= 1);
      if (tokens >= 1) tokens--;
    }
  });

  it("lets no more through after a stall", async () => {
    const rate = limiter(2, { burst: 3 });
    const receives = Array.from({ length: 20 }, () => rate.recv());
    spin(30);
    const times = (await Promise.all(receives)).map((r) => r.value);
    for (const [i, from] of times.entries()) {
      for (let j = i; j < times.length; j++) {
        assert(j - i + 1 <= 3 + (times[j] - from + 0.01) / 2, `${times}`);
      }
    }
  });

  it("keeps its rate when virtual time ends", async () => {
    const rate = await virtualTime(async () => {
      const rate = limiter(5);
      await sleep(HOUR);
      await rate.recv();
      return rate;
    });
    const start = now();
    assertEquals((await select([rate, after(HOUR / 2)])).key, 0);
    assert(since(start) >= 5);
  });
});
