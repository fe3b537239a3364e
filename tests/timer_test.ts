import { AsyncLocalStorage } from "node:async_hooks";
import { assert, assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { seededRandom } from "../examples/random.ts";
import {
  after,
  afterFunc,
  Chan,
  HOUR,
  now,
  select,
  since,
  sleep,
  Timer,
  trySelect,
} from "../mod.ts";
import { settle, timerCount } from "../testing.ts";
import { got, hostDelay, itVirtually, spin, track } from "./util.js";

describe("Timer", () => {
  itVirtually("is pending only while something is blocked on it", async () => {
    const timer = new Timer(10);
    const controller = new AbortController();
    timer.c.tryRecv();
    assertEquals(timerCount(), 0);
    const waits = Promise.allSettled([
      timer.c.recv(controller),
      select([timer.c], controller),
    ]);
    assertEquals(timerCount(), 1);
    controller.abort();
    assertEquals(timerCount(), 0);
    await waits;
  });

  itVirtually("yields the time for which it was due, once", async (start) => {
    const c = after(10.5);
    await sleep(10);
    assertEquals(c.tryRecv(), undefined);
    await sleep(90);
    // @ts-expect-error: a timer's channel has no sending side.
    assertEquals([c.len, c.cap, c.send, c.close], [0, 0, undefined, undefined]);
    assertEquals([c.tryRecv(), c.tryRecv()], [got(start + 10.5), undefined]);
  });

  itVirtually("fires by deadline, then first come, first served", async () => {
    const random = seededRandom(3);
    const order: number[] = [];
    const timers = Array.from({ length: 500 }, (_, id) => {
      const ms = 1 + Math.floor(random() * 40);
      const note = () => order.push(id);
      if (id % 3 === 0) return { id, ms, timer: afterFunc(ms, note) };
      const timer = new Timer(ms);
      timer.c.recv().then(note);
      return { id, ms, timer };
    });
    const kept = timers.filter(({ timer }) => random() < 0.7 || !timer.stop());
    await sleep(41);
    assertEquals(order, kept.sort((a, b) => a.ms - b.ms).map(({ id }) => id));
  });

  itVirtually("gives no stale value after stop or reset", async (start) => {
    const timer = new Timer(1);
    await sleep(5);
    assertEquals([timer.stop(), timer.c.tryRecv(), timer.stop()], [
      true,
      undefined,
      false,
    ]);
    assertEquals(timer.reset(1), false);
    await sleep(5);
    assertEquals([timer.reset(7), timer.c.tryRecv()], [true, undefined]);
    assertEquals(await timer.c.recv(), got(start + 17));
    assertEquals(timer.stop(), false);
  });

  itVirtually(
    "keeps its waiters through a stop, and they follow a reset",
    async (start) => {
      const timer = new Timer(10);
      const [first, second] = [track(timer.c.recv()), track(timer.c.recv())];
      timer.stop();
      assertEquals(timerCount(), 0);
      await sleep(100);
      timer.reset(50);
      timer.reset(5);
      await sleep(100);
      assertEquals([first.result, second.state, timerCount()], [
        got(start + 105),
        "pending",
        0,
      ]);
    },
  );

  itVirtually(
    "starts stopped without a delay, and stops on disposal",
    async () => {
      const [stopped, disposed] = [new Timer(), new Timer(1)];
      disposed[Symbol.dispose]();
      await sleep(HOUR);
      assertEquals([trySelect([stopped.c, disposed.c]), stopped.stop()], [
        undefined,
        false,
      ]);
    },
  );

  itVirtually(
    "is due at once for 0 or less, and never for Infinity",
    async (start) => {
      for (const ms of [0, -5, -Infinity]) {
        assertEquals(
          after(ms).tryRecv(),
          got(start),
        );
      }
      const never = new Timer(Infinity);
      assertEquals(
        (await select([never.c, after(2 ** 40)])).value,
        start + 2 ** 40,
      );
      assertEquals(never.stop(), true);
    },
  );
});

describe("Timer in real time", () => {
  it("never fires early", async () => {
    await Promise.all(Array.from({ length: 200 }, async (_, i) => {
      const start = now();
      const { ok, value } = await after(i / 9).recv();
      assert(ok && start + i / 9 <= value && value <= now());
    }));
  });

  it("does not fire at once for a delay that the host cannot take", async () => {
    const r = await select([after(2 ** 31), after(Infinity), after(20)]);
    assertEquals(r.key, 2);
  });

  it("fires a timer that is earlier than the one the host is set for", async () => {
    using late = afterFunc(HOUR, () => {});
    await hostDelay(5);
    await sleep(1);
    assertEquals(late.stop(), true);
  });

  it("is ready after a long computation, with no turn in between", () => {
    const c = after(1);
    spin(2);
    assertEquals(trySelect([c])?.ok, true);
  });

  it("yields the time for which it was due, however late it fires", async () => {
    const c = after(1);
    const latest = now() + 1;
    const receiving = c.recv();
    spin(5);
    const { ok, value } = await receiving;
    assert(ok && value <= latest);
  });

  it("keeps a due value for the waiter that came first", async () => {
    const timer = new Timer(HOUR);
    const waiting = timer.c.recv();
    timer.reset(0);
    assertEquals(timer.c.tryRecv(), undefined);
    assertEquals((await waiting).ok, true);
  });
});

describe("sleep", () => {
  it("of 0 or less gives the event loop a turn", async () => {
    for (const ms of [0, -1]) {
      let turned = false;
      setImmediate(() => turned = true);
      await sleep(ms);
      assert(turned);
    }
  });

  itVirtually("ends at an abort, and leaves no timer", async (start) => {
    const controller = new AbortController();
    afterFunc(10, () => controller.abort("why"));
    assertEquals(await assertRejects(() => sleep(HOUR, controller)), "why");
    assertEquals([since(start), timerCount()], [10, 0]);
  });
});

describe("afterFunc", () => {
  itVirtually(
    "is pending until it runs, and never runs inline",
    async (start) => {
      const times: number[] = [];
      const timer = afterFunc(
        0,
        (...args) => times.push(since(start), ...args),
      );
      assertEquals([times, timerCount()], [[], 1]);
      await settle();
      assertEquals([times, timerCount(), timer.stop(), timer.reset(5)], [
        [0],
        0,
        false,
        false,
      ]);
      assertEquals(timer.reset(8), true);
      await sleep(20);
      timer.reset(1);
      timer[Symbol.dispose]();
      await sleep(20);
      assertEquals(times, [0, 8]);
    },
  );

  itVirtually(
    "can be stopped or moved by a callback due at the same time",
    async (start) => {
      const log: (boolean | number | string)[] = [];
      afterFunc(1, () => log.push(stopped.stop(), moved.reset(5)));
      const stopped = afterFunc(1, () => log.push("stopped ran"));
      const moved = afterFunc(1, () => log.push(since(start)));
      await sleep(10);
      assertEquals(log, [true, true, 6]);
    },
  );

  it("runs in the async context of its creator, also after a reset", async () => {
    const storage = new AsyncLocalStorage<string>();
    const seen = new Chan<string | undefined>(3);
    const [a] = ["a", "b"].map((name) =>
      storage.run(
        name,
        () => afterFunc(1, () => seen.trySend(storage.getStore())),
      )
    );
    assertEquals([await seen.recv(), await seen.recv()], [got("a"), got("b")]);
    storage.run("c", () => a!.reset(1));
    assertEquals(await seen.recv(), got("a"));
  });
});
