import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { seededRandom } from "../examples/random.ts";
import {
  after,
  batches,
  Chan,
  fromIterable,
  HOUR,
  limiter,
  merge,
  now,
  range,
  select,
  sendCase,
  since,
  sleep,
  Timer,
  weakPipe,
} from "../mod.ts";
import { settle, timerCount, virtualTime } from "../testing.ts";
import {
  assertKeepsUnder,
  CLOSED,
  countingSignal,
  got,
  itVirtually,
  spin,
  track,
} from "./util.js";

function holding(...values) {
  const c = new Chan(Infinity);
  for (const value of values) c.trySend(value);
  return c;
}

describe("range", () => {
  it("takes no value after an abort, and leaves the channel open", async () => {
    const [c, { controller, signal, listeners }] = [
      holding(1),
      countingSignal(),
    ];
    const values = range(c, { signal });
    assertEquals((await values.next()).value, 1);
    const pending = values.next();
    controller.abort("why");
    c.trySend(2);
    for (const next of [pending, values.next()]) {
      assertEquals(await assertRejects(() => next), "why");
    }
    assertEquals([c.closed, c.tryRecv(), listeners.size], [false, got(2), 0]);
  });

  it("yields a value that it took just before an abort", async () => {
    const [c, controller] = [new Chan(), new AbortController()];
    const pending = range(c, controller).next();
    c.trySend(1);
    controller.abort();
    assertEquals(await pending, { done: false, value: 1 });
  });
});

describe("merge", () => {
  it("reads nothing ahead, keeps each order and starves no source", () => {
    const [a, b] = [holding(1, 2, 3, 4), holding("x", "y")];
    const all = merge(new Set([new Chan(), a, b]));
    assertEquals([all.tryRecv().value, a.len, b.len], [1, 3, 2]);
    assertEquals([1, 2, 3, 4, 5].map(() => all.tryRecv().value), [
      "x",
      2,
      "y",
      3,
      4,
    ]);
  });

  it("gives a source that is listed twice one turn", () => {
    const [a, b] = [holding(1, 2), holding("x", "y")];
    const all = merge([a, a, b]);
    assertEquals([1, 2, 3, 4].map(() => all.tryRecv().value), [1, "x", 2, "y"]);
  });

  itVirtually("goes on waiting until its last source has closed", async () => {
    const [a, b, c] = [new Chan(), new Chan(), new Chan()];
    const { signal, listeners } = countingSignal();
    const all = merge([merge([weakPipe(a, undefined, { signal })]), b, c, c]);
    const waits = [select({ all, late: after(HOUR) }), all.recv()].map(track);
    a.close();
    b.close();
    await settle();
    assertEquals([waits.map((w) => w.state), listeners.size], [[
      "pending",
      "pending",
    ], 0]);
    c.trySend(1);
    c.close();
    await settle();
    assertEquals(waits.map((w) => w.result), [
      { key: "all", ...got(1) },
      CLOSED,
    ]);
    assertEquals([merge([]).tryRecv(), timerCount()], [CLOSED, 0]);
  });

  it("closes with the first error, and leaves its sources open", async () => {
    const [a, b] = [new Chan(1), new Chan(1)];
    const all = merge([a, weakPipe(b, JSON.parse)]);
    const waits = [all.recv(), all.recv()];
    b.trySend("{");
    a.trySend(1);
    for (const wait of [...waits, all.recv()]) {
      await assertRejects(() => wait, SyntaxError);
    }
    assertEquals([a.tryRecv(), a.closed, b.closed], [got(1), false, false]);
  });

  itVirtually(
    "keeps the first error, if its receives meet several",
    async () => {
      const rate = limiter(HOUR, { burst: 2 });
      rate.tryRecv();
      const all = merge([rate.tokens(2)]);
      const waits = [all.recv(), all.recv()].map((w) => assertRejects(() => w));
      rate.reset(HOUR, { burst: 1 });
      const [first, second] = await Promise.all(waits);
      const later = await assertRejects(() => all.recv());
      assertEquals([later === first, later === second], [true, false]);
    },
  );

  it("lets a select see what an iterable did while it ended", async () => {
    const c = new Chan(1);
    const ending = fromIterable({
      [Symbol.iterator]: () => ({ next: () => ({ done: c.trySend(1) }) }),
    });
    const r = await select({ c, all: merge([ending, new Chan()]) }, {
      priority: true,
    });
    assertEquals(r.value, 1);
  });

  it("lets a timer with an earlier deadline go before a source that is due", async () => {
    const order = [];
    const earlier = sleep(1).then(() => order.push("timer"));
    const all = merge([after(2)]);
    spin(5);
    await Promise.all([earlier, all.recv().then(() => order.push("merge"))]);
    assertEquals(order, ["timer", "merge"]);
  });

  it("forgets a source whose end a transform has found", () => {
    const [a, b] = [holding(1), new Chan()];
    a.close();
    const all = merge([weakPipe(a, (value) => (all.tryRecv(), value)), b]);
    assertEquals(all.tryRecv(), got(1));
    b.close();
    assertEquals(all.tryRecv(), CLOSED);
  });

  it("chains 1,024 deep, and refuses one more", async () => {
    const source = new Chan();
    let end = source;
    for (let i = 0; i < 1024; i++) end = merge([end]);
    assertThrows(() => batches(end, 1), RangeError, "at most 1024");
    const receives = [end.recv(), end.recv()];
    source.trySend(1);
    source.close();
    assertEquals(await Promise.all(receives), [got(1), CLOSED]);
  });
});

describe("batches", () => {
  it("takes all that is ready up to the limit, blocked senders too", async () => {
    const c = new Chan(2);
    for (const n of [1, 2, 3, 4, 5]) c.send(n);
    const groups = batches(c, 4);
    assertEquals((await select([after(0), groups], { priority: true })).key, 0);
    assertEquals([groups.tryRecv(), groups.tryRecv(), groups.tryRecv()], [
      got([1, 2, 3, 4]),
      got([5]),
      undefined,
    ]);
  });

  itVirtually(
    "lingers until full, until the time is up or until the end",
    async (start) => {
      const c = new Chan();
      (async () => {
        for (const [n, pause] of [50, 1, 1, 1, 9, 5, 100, 2].entries()) {
          await sleep(pause);
          await c.send(n);
        }
        c.close();
      })();
      const seen = [];
      for await (const batch of batches(c, 3, { linger: 10 })) {
        seen.push([
          since(start),
          batch,
        ]);
      }
      assertEquals(seen, [[52, [0, 1, 2]], [63, [3, 4]], [77, [5]], [169, [
        6,
        7,
      ]]]);
    },
  );

  itVirtually(
    "takes only while received from, and keeps what it took",
    async (start) => {
      const c = holding(1);
      const groups = batches(c, 5, { linger: 10 });
      await sleep(100);
      assertEquals([c.len, (await select([groups, after(3)])).key], [1, 1]);
      c.trySend(2);
      await sleep(2);
      assertEquals([c.len, timerCount()], [1, 0]);
      assertEquals([await groups.recv(), since(start)], [got([1, 2]), 110]);
    },
  );

  it("adds no timer's value while an earlier deadline has yet to fire", async () => {
    const earlier = sleep(1);
    const groups = batches(merge([holding("value"), after(2)]), 5);
    spin(5);
    const [batch] = await Promise.all([groups.recv(), earlier]);
    assertEquals(batch, got(["value"]));
  });

  itVirtually("hands out at once a value that did not fit", async () => {
    const [c, controller] = [holding(1, 2), new AbortController()];
    // While 2 is on its way into the batch, 3 fills it for a receive that leaves.
    const source = weakPipe(c, (n) => {
      if (n === 2) {
        track(groups.recv(controller));
        c.trySend(3);
      }
      if (n === 3) controller.abort();
      return n;
    });
    const groups = batches(source, 2, { linger: 10 });
    assertEquals([groups.tryRecv(), groups.tryRecv()], [got([1, 3]), got([2])]);
    await settle();
  });

  itVirtually("lets a select's send use the room that it made", async () => {
    const c = new Chan(1);
    c.trySend(1);
    const r = await select({
      sent: sendCase(c, 2),
      batch: batches(c, 5, { linger: 10 }),
    }, { priority: true });
    assertEquals([r.key, c.tryRecv()], ["sent", got(2)]);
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

it("100,000 dropped merges and batches leave nothing on a live source", async () => {
  const source = new Chan(1);
  await assertKeepsUnder(2 ** 20, async () => {
    for (let i = 0; i < 100_000; i++) {
      const winner = new Chan();
      const selecting = select([
        winner,
        merge([source]),
        batches(source, 5),
        batches(source, 5, { linger: HOUR }),
      ]);
      winner.close();
      await selecting;
    }
  });
  assertEquals([source.trySend(1), source.len, timerCount()], [true, 1, 0]);
});

it("bad arguments to the derived channels", () => {
  const c = new Chan();
  const calls = [
    [() => range([1]), TypeError, "chan must be a channel"],
    [() => range(c, { signal: 1 }), TypeError, "AbortSignal"],
    [() => merge(c), TypeError, "an iterable of channels, received Chan"],
    [() => merge([c, null]), TypeError, "source 1 must be a channel"],
    [() => merge([new Timer()]), TypeError, "such as the timer's .c"],
    [() => batches([], 1), TypeError, "source must be a channel"],
    [() => batches(c), TypeError, "max must be a number"],
    [() => batches(c, 0), RangeError, "max must be a whole number from 1"],
    [() => batches(c, 1, 50), TypeError, "options must be like { linger }"],
    [() => batches(c, 1, { linger: -1 }), RangeError, "linger"],
    [() => batches(c, 1, { linger: "1" }), TypeError, "linger"],
    [() => batches(c, 1, { persistent: 1 }), TypeError, "persistent"],
    [() => limiter(0), RangeError, "everyMs must be positive"],
    [() => limiter("1s"), TypeError, "everyMs"],
    [() => limiter(1, { burst: 1.5 }), RangeError, "burst"],
    [() => limiter(1, { burst: null }), TypeError, "burst"],
  ];
  for (const [call, Kind, part] of calls) assertThrows(call, Kind, part);
});
