import { assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  after,
  afterFunc,
  Chan,
  fromIterable,
  select,
  sendCase,
  since,
  sleep,
  Ticker,
  Timer,
  toReadableStream,
  weakPipe,
} from "../../mod.ts";
import { timerCount } from "../../testing.ts";
import { CLOSED, got, itVirtually } from "../util.js";

describe("a transform", () => {
  it("that feeds another case of its select finds the select taken", async () => {
    const [source, other] = [new Chan(), new Chan(1)];
    const pipe = weakPipe(weakPipe(source, (n) => (other.trySend("side"), n)));
    const selecting = select({ pipe, other });
    source.trySend(1);
    assertEquals([(await selecting).value, other.tryRecv()], [1, got("side")]);
  });

  it("that sends to its source reaches the next waiter", async () => {
    const source = new Chan();
    const pipe = weakPipe(source, (n) => (source.trySend(n + 1), n));
    const receives = [pipe.recv(), pipe.recv(), source.recv()];
    source.trySend(1);
    assertEquals(await Promise.all(receives), [got(1), got(2), got(3)]);
  });

  it("that reads its own pipe gets the next value", () => {
    const source = new Chan(1);
    const pipe = weakPipe(
      source,
      (n) => n === 1 ? [n, pipe.tryRecv().value] : n,
    );
    source.send(1);
    source.send(2);
    assertEquals([pipe.tryRecv(), pipe.tryRecv()], [got([1, 2]), undefined]);
  });

  it("that cancels the stream it feeds does not fail the sender", async () => {
    const source = new Chan();
    const reader = toReadableStream(weakPipe(source, () => reader.cancel()))
      .getReader();
    const reading = reader.read();
    await sleep(0);
    assertEquals([source.trySend(1), (await reading).done], [true, true]);
  });

  it("that closes its source or aborts its pipe still delivers", async () => {
    const [source, controller] = [new Chan(), new AbortController()];
    const aborting = weakPipe(
      source,
      (n) => (controller.abort("why"), n),
      controller,
    );
    const closing = weakPipe(source, (n) => (source.close(), n));
    const receives = [
      aborting.recv(),
      aborting.recv().catch(String),
      closing.recv(),
      closing.recv(),
    ];
    source.trySend(1);
    source.trySend(2);
    assertEquals(await Promise.all(receives), [got(1), "why", got(2), CLOSED]);
  });

  itVirtually(
    "that resets the timer that is firing has the last word",
    async (start) => {
      for (const timer of [new Timer(), new Ticker()]) {
        const begun = since(start);
        timer.reset(10);
        const pipe = weakPipe(
          timer.c,
          (time) => (timer.reset(3), time - start - begun),
        );
        assertEquals(await Promise.all([pipe.recv(), pipe.recv()]), [
          got(10),
          got(13),
        ]);
      }
      assertEquals(timerCount(), 0);
    },
  );
});

describe("a callback", () => {
  itVirtually(
    "may reset itself, start timers and use channels",
    async (start) => {
      const times = new Chan(Infinity);
      const timer = afterFunc(1, () => {
        times.trySend(since(start));
        if (times.len < 3) timer.reset(2);
        else afterFunc(0, () => times.close());
      });
      await sleep(10);
      assertEquals([await Array.fromAsync(times), timerCount()], [
        [1, 3, 5],
        0,
      ]);
    },
  );
});

describe("an abort listener", () => {
  it("that runs first may complete the wait, and one that runs later finds it gone", async () => {
    const [c, controller] = [new Chan(), new AbortController()];
    const sent = [];
    controller.signal.addEventListener("abort", () => sent.push(c.trySend(1)));
    const [first, second] = [c.recv(controller), c.recv(controller)];
    controller.signal.addEventListener("abort", () => sent.push(c.trySend(2)));
    controller.abort("why");
    assertEquals([await assertRejects(() => second), await first, sent], [
      "why",
      got(1),
      [true, false],
    ]);
  });
});

describe("a getter among the cases", () => {
  it("runs once, before anything is polled", async () => {
    const [a, b] = [new Chan(1), new Chan(1)];
    let reads = 0;
    const r = await select({
      a,
      get b() {
        reads++;
        select({ idle: new Chan(), put: sendCase(a, "inner") });
        return b;
      },
    }, { priority: true });
    assertEquals([r.key, r.value, reads], ["a", "inner", 1]);
  });

  it("that throws or aborts leaves everything as it was", async () => {
    const [c, controller] = [new Chan(1), new AbortController()];
    c.trySend(1);
    const cases = (get) =>
      Object.defineProperty({ c, t: after(5) }, "x", { get, enumerable: true });
    await assertRejects(
      () => select(cases(() => JSON.parse("{"))),
      SyntaxError,
    );
    assertEquals(
      await assertRejects(() =>
        select(cases(() => controller.abort("why")), controller)
      ),
      "why",
    );
    assertEquals([c.len, timerCount()], [1, 0]);
  });
});

describe("an iterator", () => {
  it("that feeds a case which was polled before it still wakes the select", async () => {
    const c = new Chan(1);
    const feeding = fromIterable({
      [Symbol.asyncIterator]: () => ({
        next: () => (c.trySend(1), new Promise(() => {})),
      }),
    });
    assertEquals((await select({ c, feeding }, { priority: true })).value, 1);
  });
});
