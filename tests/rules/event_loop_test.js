import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  after,
  afterFunc,
  Chan,
  fromIterable,
  select,
  sleep,
  taskGroup,
  weakPipe,
  weakPipeTo,
  withTimeout,
} from "../../mod.ts";
import { holdClock } from "../../testing.ts";
import { got, hostDelay, itVirtually, spin, withServer } from "../util.js";

/** Repeats `step` until `event` settles. If that is starved, it gives up. */
async function assertYieldsTo(event, step) {
  let happened = false;
  event.then(() => happened = true);
  for (let rounds = 0; !happened; rounds++) {
    assert(rounds < 2e8, "The event loop was starved");
    await step();
  }
}

/** Host timers that each need another turn. */
async function threeTimers() {
  for (let i = 0; i < 3; i++) await hostDelay(1);
}

describe("a busy loop does not starve timers", () => {
  const closed = new Chan();
  closed.close();
  const unbuffered = new Chan();
  const endless = fromIterable({
    [Symbol.iterator]: () => ({ next: () => ({ value: 1 }) }),
  });
  const iterator = weakPipe(endless)[Symbol.asyncIterator]();
  const [ignore, aborted] = [() => {}, { signal: AbortSignal.abort() }];
  const steps = {
    "receiving from a closed channel": () => closed.recv(),
    "failing to send": () => closed.send(1).catch(() => {}),
    "meeting a sender": () => (unbuffered.send(1), unbuffered.recv()),
    "being woken": () => [unbuffered.recv(), unbuffered.trySend(1)][0],
    "selecting a due timer": () => select([after(0)]),
    "iterating": () => iterator.next(),
    "withTimeout": () => withTimeout(1000, () => Promise.resolve(1)),
    "withTimeout, aborted": () =>
      withTimeout(1000, ignore, aborted).catch(ignore),
    "taskGroup": () => taskGroup(ignore),
    "taskGroup, aborted": () => taskGroup(ignore, aborted).catch(ignore),
    "weakPipeTo": () => weakPipeTo(closed, new Chan()),
    "weakPipeTo, failing": () => weakPipeTo(closed, closed).catch(ignore),
    "holdClock": () => holdClock(Promise.resolve()),
  };
  for (const [name, step] of Object.entries(steps)) {
    it(name, () => assertYieldsTo(threeTimers(), step));
  }

  it("a callback that keeps resetting itself", async () => {
    let calls = 0;
    using timer = afterFunc(0, () => (calls++, timer.reset(0)));
    await threeTimers();
    assert(calls > 0);
  });
});

describe("the event loop", () => {
  const pauses = {
    "channel operations": () => new Chan(1).send(1),
    "sleeps of 0": () => sleep(0),
    "sleeps that are over at once": () => sleep(0.001),
  };
  for (const [name, pause] of Object.entries(pauses)) {
    it(`serves I/O promptly between computations and ${name}`, () =>
      withServer(() => new Response("hi"), async (url) => {
        const request = async () =>
          assertEquals(await (await fetch(url)).text(), "hi");
        await request();
        const requests = (async () => {
          for (let i = 0; i < 10; i++) await request();
        })();
        let resumptions = 0;
        let turned = true;
        await assertYieldsTo(requests, () => {
          if (turned) {
            resumptions++;
            turned = false;
            setImmediate(() => turned = true);
          }
          spin(0.1);
          return pause();
        });
        // A request takes two polls for I/O. Bare turns would need over 1,000.
        assert(resumptions < 500, `${resumptions} resumptions`);
      }));
  }

  it("gets a turn within a few hundred operations that are slow", async () => {
    const c = new Chan(Infinity);
    for (let turns = 0; turns < 2; turns++) {
      let turned = false;
      setImmediate(() => turned = true);
      for (let operations = 0; !turned; operations++) {
        assert(operations <= 400);
        spin(0.1);
        await c.send(1);
      }
    }
  });

  it("gets turns while a crowd of tasks is woken, in order", async () => {
    const c = new Chan();
    const order = [];
    const crowd = Array.from(
      { length: 2000 },
      (_, id) => c.recv().then(() => (spin(0.05), order.push(id))),
    );
    await exhaustSlice();
    c.close();
    let longest = 0;
    for (let before = 0; before < crowd.length; before = order.length) {
      await new Promise(setImmediate);
      longest = Math.max(longest, order.length - before);
    }
    assert(longest <= 1000, `${longest} tasks ran in one turn`);
    assertEquals(order, [...crowd.keys()]);
  });

  it("takes no turn that a slice does not call for", async () => {
    const c = new Chan(Infinity);
    await sleep(0);
    let [turns, turned] = [0, true];
    const start = performance.now();
    for (let i = 0; i < 50_000; i++) {
      if (turned) {
        turns++;
        turned = false;
        setImmediate(() => turned = true);
      }
      await c.send(i);
    }
    const elapsed = performance.now() - start;
    assert(turns <= 1 + elapsed / 4, `${turns} turns in ${elapsed} ms`);
    await sleep(0);
  });

  it("holds nothing once a few busy tasks have been released", async () => {
    const c = new Chan(Infinity);
    await exhaustSlice();
    // A wake-up that is not postponed takes one microtask.
    let prompt = 0;
    await Promise.all(Array.from({ length: 100 }, async () => {
      for (let i = 0; i < 200; i++) {
        let late = false;
        const sending = c.send(i);
        queueMicrotask(() => queueMicrotask(() => late = true));
        await sending;
        if (!late) prompt++;
      }
    }));
    assert(prompt > 100, `${prompt} wake-ups were prompt`);
  });

  it("fires a timer at the end of the slice in which it came due", async () => {
    const c = new Chan(Infinity);
    for (let round = 0; round < 5; round++) {
      await exhaustSlice();
      await c.send(0);
      let [operations, firedAt] = [0];
      afterFunc(0, () => firedAt = operations);
      for (; firedAt === undefined; operations++) {
        spin(0.1);
        await c.send(1);
      }
      // The chunk that was under way, and one slice more.
      assert(firedAt <= 512, `It fired after ${firedAt} operations`);
    }
  });

  it("goes on with tasks and timers while a timer's task never blocks", async () => {
    const c = new Chan(Infinity);
    let fired = false;
    sleep(1).then(async () => {
      while (!fired) await c.send(0).then(() => c.tryRecv());
    });
    await assertYieldsTo(after(5).recv(), () => select([after(0)]));
    fired = true;
    await sleep(1);
  });

  it("lets no wake-up overtake one that is held", async () => {
    const c = new Chan(Infinity);
    await exhaustSlice();
    const order = [];
    const send = (id) => c.send(id).then(() => order.push(id));
    const later = send("first").then(() => send("last"));
    await Promise.all([
      later,
      ...Array.from({ length: 1000 }, (_, id) => send(id)),
    ]);
    assertEquals(order.at(-1), "last");
  });

  itVirtually(
    "gets turns where the clock stands still",
    () => assertYieldsTo(threeTimers(), () => select([after(0)])),
  );

  it("holds only the wake-up, not the operation", async () => {
    const c = new Chan(1);
    await exhaustSlice();
    let woken = false;
    const sending = c.send("x").then(() => woken = true);
    for (let i = 0; i < 10; i++) await null;
    assertEquals([woken, c.tryRecv()], [false, got("x")]);
    await sending;
  });
});

/** Leaves wake-ups postponed until the next turn. */
async function exhaustSlice() {
  await sleep(0);
  const sink = new Chan(Infinity);
  for (let i = 0; i < 128; i++) sink.send(i);
  spin(5);
  for (let i = 0; i < 128; i++) sink.send(i);
}
