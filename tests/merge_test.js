import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  after,
  batches,
  Chan,
  fromIterable,
  HOUR,
  limiter,
  merge,
  select,
  sleep,
  weakPipe,
} from "../mod.ts";
import { settle, timerCount } from "../testing.ts";
import {
  CLOSED,
  countingSignal,
  got,
  holding,
  itVirtually,
  spin,
  track,
} from "./util.js";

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
