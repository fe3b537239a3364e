import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { FakeTime } from "@std/testing/time";
import { Chan, sleep, tick, Ticker } from "../../mod.ts";
import { settle, virtualTime } from "../../testing.ts";
import { checkWarning } from "../fixtures/stuck_programs.js";
import { deno, track } from "../util.js";

describe("FakeTime", () => {
  for (const when of ["before", "after"]) {
    it(`installed ${when} the import`, async () => {
      assertEquals(
        await deno("run", "tests/jsr/run_fake_time.js", when),
        "passed",
      );
    });
  }

  it("drives a sleep by its asynchronous methods", async () => {
    using time = new FakeTime(0);
    const sleeping = track(sleep(1000));
    await time.tickAsync(999);
    await time.runMicrotasks();
    assertEquals(sleeping.state, "pending");
    await time.runAllAsync();
    await time.runMicrotasks();
    assertEquals([sleeping.state, time.now], ["resolved", 1000]);
  });

  /** The ticks that the reader of a 100 ms ticker has got after `advance`. */
  async function ticksAfter(advance) {
    using time = new FakeTime();
    using ticker = new Ticker(100);
    let ticks = 0;
    (async () => {
      for await (const _ of ticker.c) ticks++;
    })();
    await advance(time);
    return ticks;
  }

  it("gives a ticker one tick for a long tickAsync", async () => {
    assertEquals(await ticksAfter((time) => time.tickAsync(1000)), 1);
  });

  it("gives it every tick in steps with settle", async () => {
    const inSteps = async (time) => {
      for (let i = 0; i < 10; i++) {
        time.tick(100);
        await settle();
      }
    };
    assertEquals(await ticksAfter(inSteps), 10);
  });

  it("does not hide the warning of virtual time", async () => {
    using _time = new FakeTime();
    await checkWarning({ Chan, sleep, tick, virtualTime });
  });
});

it("a report leaves out the frames of describe and it", async () => {
  const stuck = virtualTime(() => new Chan().recv(), { timeout: 0 });
  const { message } = await stuck.catch((error) => error);
  const files = message.match(/\w+\.[jt]s(?=:)/g);
  assertEquals([...new Set(files)], ["fake_time_test.js"]);
});
