import { mock } from "node:test";
import { assert, assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import sinon from "@sinonjs/fake-timers";
import {
  after,
  afterFunc,
  Chan,
  HOUR,
  now,
  select,
  since,
  sleep,
  Ticker,
} from "../../mod.ts";
import { timerCount } from "../../testing.ts";
import { deno, track } from "../util.js";

async function withSinon(toFake, fn) {
  const clock = sinon.install({
    toFake: ["setTimeout", "clearTimeout", ...toFake],
  });
  try {
    await fn(clock);
  } finally {
    clock.uninstall();
  }
}

describe("fake timers", () => {
  for (const tool of ["sinon", "node:test"]) {
    for (const when of ["before", "after"]) {
      it(`of ${tool}, installed ${when} the import`, async () => {
        assertEquals(
          await deno(
            "run",
            "-A",
            "tests/fixtures/run_fake_timers.js",
            tool,
            when,
          ),
          "passed",
        );
      });
    }
  }

  it("are left with no timer by a lost timeout, and never chase an endless one", () =>
    withSinon(["Date"], async (clock) => {
      const c = new Chan();
      const selecting = select([c, after(HOUR), after(Infinity)]);
      assertEquals([clock.countTimers(), timerCount()], [1, 2]);
      c.close();
      assertEquals([clock.countTimers(), timerCount()], [0, 0]);
      await selecting;
    }));

  it("give the tick that is due at once, though other tasks are postponed", () =>
    withSinon(["Date", "performance"], async (clock) => {
      const [ticker, log] = [new Ticker(10), new Chan(Infinity)];
      clock.tick(10);
      const sends = Array.from({ length: 150_000 }, () => log.send(0));
      const receiving = ticker.c.recv();
      assertEquals(clock.countTimers(), 0);
      await Promise.all([receiving, ...sends]);
    }));

  it("move no timer when the date is set", () =>
    withSinon(["Date", "performance"], (clock) => {
      const [start, c] = [now(), after(100)];
      clock.setSystemTime(10 * HOUR);
      assertEquals([since(start), c.tryRecv()], [0, undefined]);
    }));

  it("move no timer when the date is set, though `performance` is real", () =>
    withSinon(["Date"], (clock) => {
      const [start, c] = [now(), after(100)];
      clock.setSystemTime(10 * HOUR);
      assertEquals([since(start), c.tryRecv()], [0, undefined]);
    }));

  it("that refuse a timer leave the select with nothing registered", () =>
    withSinon(["Date"], async () => {
      const [c, fake] = [new Chan(), setTimeout];
      globalThis.setTimeout = () => JSON.parse("{");
      const selecting = select([c, after(5)], { priority: true });
      globalThis.setTimeout = fake;
      await assertRejects(() => selecting, SyntaxError);
      assertEquals([c.trySend(1), timerCount()], [false, 0]);
    }));

  it("never turn the clock back", () =>
    withSinon(["Date"], (clock) => {
      const start = now();
      clock.setSystemTime(-HOUR);
      assertEquals(since(start), 0);
      clock.tick(5);
      assertEquals(since(start), 5);
    }));

  it("fire a waiting timer even if no clock is faked", () =>
    withSinon([], async (clock) => {
      const start = now();
      const sleeping = track(sleep(HOUR));
      await clock.tickAsync(HOUR / 2);
      assertEquals(sleeping.state, "pending");
      await clock.tickAsync(HOUR / 2);
      assertEquals(sleeping.state, "resolved");
      assert(since(start) >= HOUR);
    }));

  it("keep their time when a spy is put on top", () =>
    withSinon(["Date", "performance"], (clock) => {
      const [start, fake] = [now(), setTimeout];
      clock.tick(HOUR);
      globalThis.setTimeout = (...args) => fake(...args);
      afterFunc(100, () => {});
      globalThis.setTimeout = fake;
      clock.runAll();
      assertEquals(since(start), HOUR + 100);
    }));

  it("are followed by `performance` where `Date` is not faked", () =>
    withSinon(["performance"], (clock) => {
      const c = after(HOUR);
      clock.tick(HOUR);
      assertEquals(c.tryRecv()?.ok, true);
    }));

  it("end a sleep of 0 at a tick, without a real turn", () =>
    withSinon(["Date"], async (clock) => {
      const sleeping = track(sleep(0));
      clock.tick(0);
      await null;
      assertEquals(sleeping.state, "resolved");
    }));

  it("give a timer that outlives them the time that it had left", async () => {
    let c;
    await withSinon(["Date", "performance"], (clock) => {
      now();
      clock.tick(HOUR);
      c = after(5);
    });
    assertEquals((await select([c, after(HOUR / 2)])).key, 0);
  });

  it("of `setImmediate` alone do not stop real timers", async () => {
    mock.timers.enable({ apis: ["setImmediate"] });
    const start = now();
    const sleeping = sleep(2);
    mock.timers.reset();
    await sleeping;
    assert(since(start) >= 2);
  });

  it("leave a wait that began in real time to real time", async () => {
    const sleeping = sleep(5);
    await withSinon(["Date", "performance"], async (clock) => {
      await sleeping;
      assertEquals(clock.now, 0);
    });
  });

  it("leave a ticker that was waited on to real time, until it is reset", async () => {
    const ticker = new Ticker(2);
    const first = ticker.c.recv();
    await withSinon(["Date", "performance"], async (clock) => {
      await first;
      for (let i = 0; i < 3; i++) await ticker.c.recv();
      ticker.reset(HOUR);
      clock.tick(HOUR);
      assertEquals(ticker.c.tryRecv()?.ok, true);
    });
  });

  it("drive a ticker from real time that nothing was waiting on", async () => {
    const ticker = new Ticker(2);
    await ticker.c.recv();
    await withSinon(["Date", "performance"], async (clock) => {
      for (let i = 0; i < 3; i++) {
        const ticking = track(ticker.c.recv());
        clock.tick(3);
        await null;
        assertEquals(ticking.state, "resolved");
      }
    });
  });

  it("are not confused with wrappers, under which time goes on", async () => {
    const original = { setTimeout, clearTimeout };
    for (const [name, fn] of Object.entries(original)) {
      globalThis[name] = (...args) => fn(...args);
    }
    try {
      const [start, unwatched] = [now(), after(3)];
      assertEquals((await select([after(HOUR), after(5)])).key, 1);
      assert(since(start) >= 5 && unwatched.tryRecv().ok);
    } finally {
      Object.assign(globalThis, original);
    }
  });
});
