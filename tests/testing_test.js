import { assert, assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  after,
  afterFunc,
  Chan,
  fromIterable,
  HOUR,
  MINUTE,
  now,
  select,
  since,
  sleep,
  tick,
} from "../mod.ts";
import { settle, timerCount, virtualTime } from "../testing.ts";
import { collectUntil, got, hostDelay, itVirtually, track } from "./util.js";

describe("virtualTime", () => {
  it("returns what the function does, and patches no global", async () => {
    const globals = () => [setTimeout, Date, Date.now, performance.now];
    assertEquals(await virtualTime(globals), globals());
  });

  itVirtually("stands still while any task can run", async (start) => {
    const timer = track(sleep(1));
    const c = new Chan();
    (async () => {
      for (let i = 0; i < 200_000; i++) await c.send(i);
      for (let i = 0; i < 10; i++) await sleep(0);
      c.close();
    })();
    for await (const _ of c);
    assertEquals([since(start), timer.state], [0, "pending"]);
  });

  it("brings real time back however the function ends", async () => {
    const fail = () => {
      throw new Error("boom");
    };
    for (const fn of [fail, () => sleep(24 * HOUR).then(fail)]) {
      await assertRejects(() => virtualTime(fn), Error, "boom");
      assert(Math.abs(now() - Date.now()) < MINUTE);
      await sleep(1);
    }
  });

  it("lets nothing that was left waiting leak out", async () => {
    const outer = new Chan();
    const controller = new AbortController();
    let events = 0;
    const count = () => events++;
    await virtualTime(async () => {
      afterFunc(12, count);
      outer.recv(controller).then(count, count);
      for (let i = 0; i < 200; i++) select([outer, after(11)]).then(count);
      // These two are woken at the same instant as the function itself.
      const mine = sleep(10);
      (async () => {
        for (;;) await sleep(5);
      })();
      (async () => {
        for await (const _ of tick(5));
      })();
      (async () => {
        await sleep(10);
        for (;;) await sleep(0);
      })();
      await mine;
    });
    assertEquals([timerCount(), outer.trySend(1)], [0, false]);
    controller.abort();
    await sleep(20);
    await virtualTime(() => sleep(HOUR));
    assertEquals(events, 0);
  });

  it("keeps no value of a wait that has ended", async () => {
    const c = new Chan();
    await virtualTime(async () => {
      const refs = await (async () => {
        const [sent, received] = [{}, {}];
        await Promise.all([c.send(sent), c.recv()]);
        await Promise.all([c.recv(), c.send(received)]);
        return [new WeakRef(sent), new WeakRef(received)];
      })();
      await collectUntil(() => refs.every((ref) => !ref.deref()));
    }, { deadlockAfter: 60_000 });
  });

  it("leaves the tasks and timers from outside running", async () => {
    const [jobs, replies] = [new Chan(), new Chan(1)];
    using watchdog = afterFunc(HOUR, () => {});
    const worker = (async () => {
      await jobs.recv();
      await sleep(2 * HOUR);
      await sleep(5);
      await replies.send((await jobs.recv()).value);
    })();
    await virtualTime(async () => {
      assertEquals(timerCount(), 0);
      await jobs.send(1);
      await sleep(2 * HOUR + 1);
    });
    await jobs.send(2);
    await worker;
    assertEquals([replies.tryRecv(), watchdog.stop()], [got(2), true]);
  });

  it("gives timers that outlive it the time that they had left", async () => {
    const outer = tick(5);
    let beats = 0;
    using heartbeat = afterFunc(0, () => (beats++, heartbeat.reset(MINUTE)));
    const inner = await virtualTime(async () => {
      while (beats === 0) await hostDelay(1);
      await sleep(HOUR);
      await outer.recv();
      return after(5);
    });
    for (const c of [outer, inner]) {
      assertEquals((await select([c, after(MINUTE / 2)])).key, 0);
    }
    assertEquals(heartbeat.stop(), true);
  });

  it("leaves the abort of a channel that was made inside in force", async () => {
    const controller = new AbortController();
    const c = await virtualTime(() =>
      fromIterable(new ReadableStream(), controller)
    );
    controller.abort("why");
    assertEquals(await assertRejects(() => c.recv()), "why");
  });

  it("reports a deadlock while tasks outside are busy", async () => {
    const c = new Chan();
    const feeding = setInterval(() => c.trySend(1), 1);
    const reading = Array.fromAsync(c);
    await assertRejects(
      () => virtualTime(() => select({}), { deadlockAfter: 50 }),
      Error,
      "Deadlock",
    );
    clearInterval(feeding);
    c.close();
    await reading;
  });

  it("waits for real I/O, and goes on after it", async () => {
    const elapsed = await virtualTime(async () => {
      const start = now();
      await hostDelay(5);
      await sleep(HOUR);
      await hostDelay(5);
      return since(start);
    }, { deadlockAfter: Infinity });
    assertEquals(elapsed, HOUR);
  });

  it("reports a deadlock", async () => {
    for (const fn of [() => new Chan().recv(), () => sleep(Infinity)]) {
      await assertRejects(
        () => virtualTime(fn, { deadlockAfter: 5 }),
        Error,
        "Deadlock",
      );
    }
    await assertRejects(
      () => virtualTime(() => select({})),
      Error,
      "no timer pending for 1000 ms",
    );
  });

  it("refuses a nested or overlapping call", async () => {
    const another = () =>
      assertRejects(() => virtualTime(() => {}), Error, "already running");
    const first = virtualTime(async () => {
      await another();
      await sleep(HOUR);
      return "undisturbed";
    });
    await another();
    assertEquals(await first, "undisturbed");
  });
});

describe("settle", () => {
  itVirtually(
    "fires what is due now, and does not move the clock",
    async (start) => {
      const log = [];
      afterFunc(
        0,
        () => afterFunc(0, () => sleep(0).then(() => log.push("due"))),
      );
      afterFunc(1, () => log.push("later"));
      await Promise.all([settle(), settle()]);
      await settle();
      assertEquals([log, since(start)], [["due"], 0]);
    },
  );

  it("works in real time too", async () => {
    const c = new Chan(Infinity);
    afterFunc(0, async () => {
      for (let i = 0; i < 200_000; i++) await c.send(i);
    });
    await settle();
    assertEquals(c.len, 200_000);
  });
});
