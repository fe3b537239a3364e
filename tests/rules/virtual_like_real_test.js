// A test in virtual time sees what production would, and ends alone.

import FakeTimers from "@sinonjs/fake-timers";
import { assert, assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { trackWaits } from "../../debug.ts";
import * as lib from "../../mod.ts";
import { holdClock, settle, virtualTime } from "../../testing.ts";
import { hostDelay, itVirtually, spin } from "../util.js";

const { after, afterFunc, Chan, HOUR, MINUTE, now, select, since, sleep } = lib;

const ON_BOTH_CLOCKS = {
  async "a fractional delay passes in full"() {
    for (const ms of [10 / 3, 0.1, 1e-9, 2 / 7]) {
      const waits = [
        () => sleep(ms),
        () => after(ms).recv(),
        () => new Promise((resolve) => afterFunc(ms, resolve)),
      ];
      for (const wait of waits) {
        const start = now();
        await wait();
        assert(since(start) >= ms, `${since(start)} is less than ${ms}`);
      }
    }
  },

  async "a timer that is due fires beside a loop"() {
    for (const step of [() => sleep(0), () => new Chan(1).send(0)]) {
      let on = true;
      afterFunc(0, () => on = false);
      for (let rounds = 0; on; rounds++) {
        assert(rounds < 1e8);
        await step();
      }
    }
  },

  async "of two equal delays, the first has its effect before the second"() {
    const timing = lib.withTimeout(10, (signal) => sleep(10, { signal }));
    await assertRejects(() => timing, DOMException, "timed out");

    const reply = new Chan(1);
    after(10).recv().then(async () => {
      for (let i = 0; i < 20; i++) await null;
      reply.trySend(1);
    });
    assertEquals((await select({ reply, timeout: after(10) })).key, "reply");
  },
};

for (const [name, test] of Object.entries(ON_BOTH_CLOCKS)) {
  it(`in real time, ${name}`, test);
  it(`in virtual time, ${name}`, () => virtualTime(test, { timeout: 60_000 }));
}

describe("when a test ends", () => {
  it("a task inside holdClock never resumes", async () => {
    const log = [];
    const work = [Promise.withResolvers(), Promise.withResolvers()];
    await virtualTime(() => {
      for (const { promise } of work) {
        holdClock(promise).finally(() => log.push("resumed"));
      }
    });
    work[0].resolve();
    work[1].reject(new Error("late"));
    await hostDelay(1);
    assertEquals(log, []);
  });

  it("a task that polls with settle stops, and holds no later clock", async () => {
    let rounds = 0;
    await virtualTime(() => {
      (async () => {
        for (;; rounds++) await settle();
      })();
    });
    const atEnd = rounds;
    await virtualTime(() => sleep(HOUR), { timeout: 60_000 });
    assertEquals(rounds, atEnd);
  });

  it("thousands of timers of its last instant still fire", async () => {
    let ended = 0;
    await virtualTime(() => {
      const last = sleep(100);
      for (let i = 0; i < 3000; i++) sleep(100).then(() => ended++);
      return last;
    }, { failOnLeak: true });
    assertEquals(ended, 3000);
  });

  it("a group from outside settles, though the test aborted it", async () => {
    const [controller, work] = [new AbortController(), Promise.withResolvers()];
    const group = lib.taskGroup(() => work.promise, controller);
    await virtualTime(() => controller.abort("bye"));
    work.resolve();
    assertEquals(await assertRejects(() => group), "bye");
  });

  const CLOCKS = {
    "virtual time": (fn) => virtualTime(() => fn(sleep)),
    async "fake timers"(fn) {
      const fakes = FakeTimers.install({ toNotFake: ["nextTick"] });
      try {
        await fn((ms) => Promise.all([sleep(ms), fakes.tickAsync(ms)]));
      } finally {
        fakes.uninstall();
      }
    },
  };
  for (const [first, inFirst] of Object.entries(CLOCKS)) {
    for (const [second, inSecond] of Object.entries(CLOCKS)) {
      it(`what a timer has left of ${first} runs on in ${second}`, async () => {
        const [rate, timer] = [lib.limiter(MINUTE), new lib.Timer()];
        const ready = () => [rate, timer.c].map((c) => !!c.tryRecv());
        await inFirst(async (pass) => {
          await pass(HOUR);
          timer.reset(MINUTE);
          assertEquals(ready(), [true, false]);
        });
        await inSecond(async (pass) => {
          await pass(HOUR);
          assertEquals([...ready(), ...ready()], [true, true, false, false]);
        });
      });
    }
  }
});

it("a seed gives the same choices on a slow machine", async () => {
  const choices = (ms) =>
    virtualTime(async () => {
      const log = [];
      await Promise.all([0, 1, 2].map(async (hops) => {
        for (let i = 0; i < 1500; i++) {
          log.push(hops, (await select([after(0), after(0)])).key);
          for (let n = 0; n < hops; n++) await null;
          spin(ms);
        }
      }));
      return log.join("");
    }, { seed: 1 });
  assert(await choices(0) === await choices(0.3));
});

itVirtually(
  "a sleep of 0 ends within a few slices of a busy loop",
  async () => {
    let [on, steps] = [true, 0];
    sleep(0).then(() => on = false);
    for (; on; steps++) await new Chan(1).send(0);
    assert(steps < 20_000, `${steps} steps`);
  },
);

describe("a report", () => {
  itVirtually("gives the user's line for Array.fromAsync", async () => {
    using waits = trackWaits();
    const c = new Chan(1);
    c.trySend(1);
    Array.fromAsync(c);
    await settle();
    assert(
      waits.report().includes("virtual_like_real_test.js"),
      waits.report(),
    );
  });

  it("names withTimeout, and its caller", async () => {
    const leak = () => void lib.withTimeout(HOUR, () => new Promise(() => {}));
    const { message } = await assertRejects(() =>
      virtualTime(leak, { failOnLeak: true })
    );
    assert(
      /withTimeout on Timer\(due in 1h\).*\n +at leak /.test(message),
      message,
    );
  });
});
