// What docs/go.md offers in place of the things that lazychan lacks.

import { assertEquals } from "@std/assert";
import { describe } from "@std/testing/bdd";
import { Chan, HOUR, limiter, sleep, taskGroup } from "../../mod.ts";
import { itVirtually } from "../util.js";
import { abortIn, assertRejectsWith, REASON, stopwatch } from "./util.js";

describe("Coming from Go", () => {
  itVirtually(
    "a channel wakes one worker of a queue for each item",
    async () => {
      const [wake, queue, started] = [new Chan(), [], []];
      const elapsed = stopwatch();
      let wakeUps = 0;
      async function worker(signal) {
        for (;;) {
          for (; queue.length === 0; wakeUps++) await wake.recv({ signal });
          started.push(`${queue.shift()} at ${elapsed()}`);
          await sleep(10, { signal });
        }
      }
      await taskGroup(async (group) => {
        for (let i = 0; i < 3; i++) group.go(worker);
        // The second burst has more items than there are workers.
        for (const burst of ["a", "bcde"]) {
          for (const item of burst) {
            queue.push(item);
            wake.trySend();
          }
          await sleep(100);
        }
        group.cancel();
      });
      assertEquals(started, [
        "a at 0",
        "b at 100",
        "c at 100",
        "d at 100",
        "e at 110",
      ]);
      assertEquals(wakeUps, 4);
    },
  );

  itVirtually(
    "a period of Infinity allows nothing once it is emptied",
    async () => {
      const rate = limiter(Infinity, { burst: 3 });
      assertEquals(rate.delay(3), 0);
      rate.adjust(-3);
      await sleep(HOUR);
      assertEquals(rate.tryRecv(), undefined);
    },
  );

  itVirtually(
    "a reservation that is given back lets two others coincide",
    () => {
      const rate = limiter(100);
      function reserve() {
        const ms = rate.delay();
        rate.adjust(-1);
        return ms;
      }
      assertEquals([reserve(), reserve(), reserve()], [0, 100, 200]);
      rate.adjust(1); // for the second
      assertEquals(reserve(), 200);
    },
  );

  itVirtually("a receive that gives up keeps the others apart", async () => {
    const [rate, elapsed] = [limiter(100), stopwatch()];
    const served = (signal) => rate.recv({ signal }).then(elapsed);
    const [first, second, third] = [served(), served(abortIn(50)), served()];
    await assertRejectsWith(second, REASON);
    assertEquals(await Promise.all([first, third, served()]), [0, 100, 200]);
  });
});
