import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { trackWaits } from "../debug.ts";
import {
  after,
  Broadcast,
  Chan,
  ChanClosedError,
  LagError,
  range,
  type RecvChan,
  select,
  sleep,
  type Subscription,
  weakPipe,
} from "../mod.ts";
import { settle } from "../testing.ts";
import {
  assertHas,
  assertKeepsUnder,
  CLOSED,
  collect,
  collectUntil,
  got,
  itVirtually,
  spin,
  track,
} from "./util.js";

function publishAll<T>(broadcast: Broadcast<T>, ...values: T[]): void {
  for (const value of values) broadcast.publish(value);
}

describe("Broadcast", () => {
  it("gives each subscription what is published after it, whatever that is", async () => {
    const broadcast = new Broadcast<unknown>(4);
    const promise = Promise.resolve();
    const early = broadcast.subscribe();
    broadcast.publish(undefined);
    const late = broadcast.subscribe();
    const waiting = late.recv();
    broadcast.publish(promise);
    assertStrictEquals((await waiting).value, promise);
    assertEquals([early.len, early.cap, late.len, broadcast.cap], [2, 4, 0, 4]);
    assertEquals(early.tryRecv(), got(undefined));
  });

  it("closes as a channel does", async () => {
    const broadcast = new Broadcast<number>(2);
    const behind = broadcast.subscribe();
    broadcast.publish(1);
    const waiting = broadcast.subscribe().recv();
    broadcast.close("boom");
    assertEquals(await assertRejects(() => waiting), "boom");
    assertEquals([broadcast.closed, await behind.recv()], [true, got(1)]);
    assertEquals(await assertRejects(() => behind.recv()), "boom");
    for (const call of [() => broadcast.publish(2), () => broadcast.close()]) {
      assertEquals(assertThrows(call, ChanClosedError).cause, "boom");
    }
    broadcast[Symbol.dispose]();
  });

  it("closes at its disposal, and still replays", async () => {
    const broadcast = new Broadcast<number>(3);
    {
      using _ = broadcast;
      publishAll(broadcast, 1, 2, 3, 4);
    }
    const replays = [0, 2, 5, Infinity].map((replay) =>
      Array.fromAsync(broadcast.subscribe({ replay }))
    );
    assertEquals(await Promise.all(replays), [[], [3, 4], [2, 3, 4], [
      2,
      3,
      4,
    ]]);
  });

  it("fails only the reader that has lost a value, for good", async () => {
    const broadcast = new Broadcast<number>(2);
    const [slow, skipping] = [false, true].map((skip) =>
      broadcast.subscribe({ skip })
    );
    broadcast.publish(1);
    const justInTime = broadcast.subscribe();
    publishAll(broadcast, 2, 3);
    broadcast.close();
    const error = await assertRejects(() => slow!.recv(), LagError);
    assertHas(`${error}`, "LagError", "2 values behind", "capacity", "skip");
    assertStrictEquals(assertThrows(() => slow!.tryRecv()), error);
    assertEquals([slow!.len, skipping!.len], [0, 2]);
    assertEquals(await Array.fromAsync(skipping!), [2, 3]);
    assertEquals(await Array.fromAsync(justInTime), [2, 3]);
  });

  it("refuses bad arguments, and names them", () => {
    for (const capacity of [0, -1, 1.5, NaN, Infinity]) {
      assertThrows(() => new Broadcast(capacity), RangeError, "capacity must");
    }
    // @ts-expect-error the capacity is required
    assertThrows(() => new Broadcast(), TypeError, "capacity must be a number");
    const broadcast = new Broadcast(1);
    for (const replay of [-1, 0.5, NaN]) {
      assertThrows(() => broadcast.subscribe({ replay }), RangeError, "replay");
    }
    assertThrows(
      // @ts-expect-error not a count
      () => broadcast.subscribe({ replay: true }),
      TypeError,
      "replay",
    );
    // @ts-expect-error not a flag
    assertThrows(() => broadcast.subscribe({ skip: 1 }), TypeError, "skip");
    // @ts-expect-error not a listener
    assertThrows(() => broadcast.subscribe(() => {}), TypeError, "options");
  });

  it("resumes from a position, also after a close", async () => {
    const broadcast = new Broadcast<string>(3);
    const first: Subscription<string> = broadcast.subscribe({ from: 0 });
    publishAll(broadcast, "a", "b", "c");
    assertEquals([broadcast.position, first.position], [3, 0]);
    await first.recv();
    await select([after(0), first], { priority: true });
    assertEquals(first.position, 1);
    broadcast.close();
    const second = broadcast.subscribe({ from: first.position });
    assertEquals(await Array.fromAsync(second), ["b", "c"]);
    assertEquals(second.position, 3);
    assertEquals(await broadcast.subscribe({ from: 3 }).recv(), CLOSED);
  });

  it("refuses a position that is no longer kept, or skips from it", async () => {
    const broadcast = new Broadcast<number>(2);
    publishAll(broadcast, 0, 1, 2, 3, 4);
    const error = assertThrows(
      () => broadcast.subscribe({ from: 2 }),
      LagError,
    );
    assertHas(error.message, "position 2", "oldest is at 3");
    const skipping = broadcast.subscribe({ from: 1, skip: true });
    assertEquals(skipping.position, 1);
    assertEquals([await skipping.recv(), skipping.position], [got(3), 4]);
  });

  it("refuses a bad position", () => {
    const broadcast = new Broadcast<number>(2);
    broadcast.publish(0);
    for (const from of [-1, 0.5, 2, NaN, Infinity]) {
      assertThrows(() => broadcast.subscribe({ from }), RangeError, "from");
    }
    // @ts-expect-error the text of a header
    assertThrows(() => broadcast.subscribe({ from: "0" }), TypeError, "from");
    assertThrows(
      () => broadcast.subscribe({ from: 0, replay: 0 }),
      TypeError,
      "replay",
    );
  });

  it("types a subscription without a position as any channel", () => {
    let c = new Broadcast<number>(1).subscribe({ from: undefined, replay: 1 });
    c = new Chan<number>(5);
    assertEquals(c.cap, 5);
  });

  itVirtually("has its lines in a report", () => {
    using waits = trackWaits();
    const broadcast = new Broadcast<number>(2);
    const slow = broadcast.subscribe();
    publishAll(broadcast, 1, 2, 3);
    broadcast.subscribe().recv();
    assertHas(
      waits.report(),
      "recv on Subscription(Broadcast(2/2), 0 unread, 1 receiver waiting)",
      "broadcast_test.ts",
    );
    broadcast.close();
    assertEquals(
      Deno.inspect(slow),
      "Subscription(Broadcast(2/2, closed), too far behind)",
    );
  });
});

describe("a transform, during a publish,", () => {
  /** Blocks on a subscription of its own, and calls `act` at the first value. */
  function onFirst(broadcast: Broadcast<number>, act: () => void): void {
    weakPipe(broadcast.subscribe(), act).recv();
  }

  it("may publish, even over the value that others are still owed", async () => {
    const broadcast = new Broadcast<number>(1);
    const before = Array.fromAsync(broadcast.subscribe());
    onFirst(broadcast, () => (broadcast.publish(2), broadcast.close()));
    const behind = Array.fromAsync(broadcast.subscribe());
    const shared = broadcast.subscribe();
    const sharing = Promise.all([shared.recv(), shared.recv(), shared.recv()]);
    broadcast.publish(1);
    assertEquals([await before, await behind], [[1, 2], [1, 2]]);
    assertEquals(await sharing, [got(1), got(2), CLOSED]);
  });

  it("does not overtake a reader that waits", async () => {
    const broadcast = new Broadcast<number>(1);
    const other = broadcast.subscribe();
    let taken: unknown = "nothing ran";
    onFirst(broadcast, () => taken = other.tryRecv());
    const waiting = other.recv();
    broadcast.publish(1);
    assertEquals([taken, await waiting], [undefined, got(1)]);
  });

  it("may publish in each of 20,000 readers", () => {
    const broadcast = new Broadcast<number>(1);
    let calls = 0;
    for (let i = 0; i < 20_000; i++) {
      onFirst(broadcast, () => broadcast.publish(++calls));
    }
    broadcast.publish(0);
    assertEquals(calls, 20_000);
    return settle();
  });
});

describe("the memory of a broadcast", () => {
  /** Each uses 10,000 subscriptions to `news`, and then drops them. */
  const DROPS: Record<string, (news: Broadcast<number>) => unknown> = {
    "were never read": (news) => crowd(news, () => {}),
    "left a loop"(news) {
      queueMicrotask(() => news.publish(0));
      return crowd(news, async (c) => {
        for await (const _ of c) break;
      });
    },
    "lost a select"(news) {
      using other = new Chan();
      return crowd(news, (c) => select({ c, other }));
    },
    "were aborted"(news) {
      const controller = new AbortController();
      queueMicrotask(() => controller.abort());
      return crowd(news, (c) => assertRejects(() => c.recv(controller)));
    },
  };
  const crowd = (
    news: Broadcast<number>,
    use: (c: RecvChan<number>) => unknown,
  ) => Promise.all(Array.from({ length: 10_000 }, () => use(news.subscribe())));

  for (const [how, drop] of Object.entries(DROPS)) {
    it(`has nothing of 100,000 subscriptions that ${how}`, async () => {
      const news = new Broadcast<number>(4);
      // Each one that was kept would take over 200 bytes.
      await assertKeepsUnder(2_000_000, async () => {
        for (let round = 0; round < 10; round++) await drop(news);
      });
      assertEquals(news.closed, false);
    });
  }

  it("follows its use, and not its capacity", async () => {
    const kept: Broadcast<number>[] = [];
    await assertKeepsUnder(500_000, () => {
      for (let i = 0; i < 100; i++) kept.push(new Broadcast(2 ** 30));
      for (const broadcast of kept) publishAll(broadcast, 1, 2, 3);
    });
    assertEquals(kept[0]!.subscribe({ replay: Infinity }).len, 3);
  });

  it("has no value that has left the ring, even for an idle iterator", async () => {
    const broadcast = new Broadcast<object>(1);
    const iterator = range(broadcast.subscribe({ skip: true }));
    iterator.next();
    const ref = new WeakRef({});
    publishAll(broadcast, ref.deref()!, {});
    await collectUntil(() => !ref.deref());
    assertEquals((await iterator.next()).value, {});
  });

  it("keeps a weak pipe open until it closes", async () => {
    const broadcast = new Broadcast<number>(1);
    const reading = track(
      Array.fromAsync(weakPipe(broadcast.subscribe(), String)),
    );
    await collect();
    broadcast.publish(1);
    broadcast.close();
    await settle();
    assertEquals(reading.result, ["1"]);
  });
});

describe("1,000 readers that yields postpone", () => {
  const READS: ((c: RecvChan<number>, read: () => void) => Promise<void>)[] = [
    async (c, read) => {
      for await (const _ of c) read();
    },
    async (c, read) => {
      while ((await select({ c, idle: after(60_000) })).ok) read();
    },
  ];
  const STARTS = { "at once": () => {}, "by a timer": () => sleep(1) };

  for (const [how, begin] of Object.entries(STARTS)) {
    it(`keep up with the relay of a full channel that starts ${how}`, async () => {
      const [full, broadcast] = [
        new Chan<number>(300),
        new Broadcast<number>(16),
      ];
      while (full.trySend(0));
      full.close();
      let [reads, turns] = [0, 0];
      const interval = setInterval(() => turns++);
      const readers = Array.from(
        { length: 1000 },
        (_, i) =>
          READS[i % 2]!(broadcast.subscribe(), () => (spin(0.001), reads++)),
      );
      await begin();
      for await (const value of full) broadcast.publish(value);
      broadcast.close();
      await Promise.all(readers).finally(() => clearInterval(interval));
      assertEquals(reads, 300_000);
      assert(turns > 0, "There was no yield");
    });
  }
});
