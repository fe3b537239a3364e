// The time that a timer, a ticker or a callback has left.

import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import sinon from "@sinonjs/fake-timers";
import {
  afterFunc,
  type FuncTimer,
  HOUR,
  MINUTE,
  sleep,
  Ticker,
  Timer,
} from "../../mod.ts";
import { timerCount, virtualTime } from "../../testing.ts";
import { got, itVirtually, spin } from "../util.js";

const remainingOf = (...timers: Pick<FuncTimer, "remaining">[]) =>
  timers.map((timer) => timer.remaining);

function assertAbout(timer: Pick<FuncTimer, "remaining">, most: number) {
  const left = timer.remaining!;
  assert(most - MINUTE < left && left <= most + 1, `${left} ms remain`);
}

describe("remaining", () => {
  itVirtually(
    "counts down to 0, and stays there until the receive",
    async () => {
      const [timer, ticker] = [new Timer(100), new Ticker(100)];
      await sleep(30);
      assertEquals([...remainingOf(timer, ticker), timerCount()], [70, 70, 0]);
      await sleep(200);
      assertEquals(remainingOf(timer, ticker, timer, ticker), [0, 0, 0, 0]);
      await Promise.all([timer.c.recv(), ticker.c.recv()]);
      assertEquals(remainingOf(timer, ticker), [undefined, 70]);
    },
  );

  itVirtually("is undefined before a start and after a stop", () => {
    const all = [new Timer(), new Ticker(), afterFunc(5, () => {})];
    all[2]!.stop();
    assertEquals(remainingOf(...all), [undefined, undefined, undefined]);
    for (const timer of all) timer.reset(Infinity);
    assertEquals(remainingOf(...all), [Infinity, Infinity, Infinity]);
    for (const timer of all) timer[Symbol.dispose]();
    assertEquals(remainingOf(...all), [undefined, undefined, undefined]);
  });

  itVirtually("pauses a countdown on which a task waits", async (start) => {
    const timer = new Timer(100);
    const waiting = timer.c.recv();
    await sleep(40);
    const left = timer.remaining!;
    timer.stop();
    await sleep(1000);
    timer.reset(left);
    assertEquals([timer.remaining, await waiting], [60, got(start + 1100)]);
  });

  it("is 0 for a call that is late, and undefined inside it", async () => {
    const seen: unknown[] = [];
    const call: FuncTimer = afterFunc(1, () => seen.push(call.remaining));
    spin(2);
    seen.push(call.remaining);
    await sleep(1);
    assertEquals(seen, [0, undefined]);
  });

  it("follows a reset in real time, while a task waits", async () => {
    for (const timer of [new Timer(HOUR), new Ticker(HOUR)]) {
      const waiting = timer.c.recv();
      await sleep(1);
      assertAbout(timer, HOUR - 1);
      timer.reset(2 * HOUR);
      assertAbout(timer, 2 * HOUR);
      timer.reset(1);
      spin(2);
      assertEquals(timer.remaining, 0);
      await waiting;
    }
  });

  it("is what an idle timer had left when a test's clock went", async () => {
    const timer = await virtualTime(async () => {
      const timer = new Timer(3 * HOUR);
      await sleep(2 * HOUR);
      return timer;
    });
    assertAbout(timer, HOUR);
    const fakes = sinon.install({
      toFake: ["setTimeout", "clearTimeout", "Date"],
    });
    try {
      timer.reset(5 * HOUR);
      fakes.tick(3 * HOUR);
    } finally {
      fakes.uninstall();
    }
    assertAbout(timer, 2 * HOUR);
  });

  it("stays in real time for a timer that was pending before the test", async () => {
    const [pending, idle] = [new Timer(2 * HOUR), new Timer(2 * HOUR)];
    using call = afterFunc(2 * HOUR, () => {});
    const waiting = pending.c.recv();
    await virtualTime(async () => {
      await sleep(HOUR);
      assertAbout(idle, HOUR);
      for (const timer of [pending, call]) assertAbout(timer, 2 * HOUR);
    });
    pending.reset(0);
    await waiting;
  });

  it("need not be a member of a user's own FuncTimer", () => {
    const own: FuncTimer = {
      stop: () => false,
      reset: () => false,
      [Symbol.dispose]() {},
    };
    assertEquals(own.remaining, undefined);
  });
});
