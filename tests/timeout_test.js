import { assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { HOUR, since, sleep, withTimeout } from "../mod.ts";
import { settle, timerCount } from "../testing.ts";
import {
  countingSignal,
  fail,
  itVirtually,
  outcomeOf,
  untilAborted,
} from "./util.js";

describe("withTimeout", () => {
  itVirtually(
    "aborts with a TimeoutError, and settles only as the function does",
    async (start) => {
      const result = await withTimeout(10, async (signal) => {
        const reason = await untilAborted(signal).catch((error) => error);
        const abortedAt = since(start);
        await sleep(5);
        return [
          signal instanceof AbortSignal,
          reason instanceof DOMException,
          reason.name,
          abortedAt,
        ];
      });
      assertEquals([result, since(start)], [
        [true, true, "TimeoutError", 10],
        15,
      ]);
    },
  );

  itVirtually("passes an abort on, and does not start after one", async () => {
    const controller = new AbortController();
    const running = withTimeout(10, untilAborted, controller);
    controller.abort("why");
    for (const call of [running, withTimeout(10, () => "ran", controller)]) {
      assertEquals(await assertRejects(() => call), "why");
    }
  });

  itVirtually("stops its timer when it passes an abort on", async () => {
    const controller = new AbortController();
    const ignoresAbort = Promise.withResolvers();
    const running = withTimeout(HOUR, () => ignoresAbort.promise, controller);
    assertEquals(timerCount(), 1);
    controller.abort();
    assertEquals(timerCount(), 0);
    ignoresAbort.resolve();
    await running;
  });

  itVirtually("gives an aborted signal for 0 or less", async () => {
    for (const ms of [0, -1]) {
      assertEquals(
        await withTimeout(ms, (signal) => signal.reason.name),
        "TimeoutError",
      );
    }
  });

  itVirtually(
    "leaves nothing, and its signal never aborts afterwards",
    async () => {
      const { controller, signal, listeners } = countingSignal();
      const signals = [];
      for (const fn of [() => sleep(1), fail("boom"), () => JSON.parse("{")]) {
        await outcomeOf(
          withTimeout(10, (s) => (signals.push(s), fn()), { signal }),
        );
      }
      assertEquals([timerCount(), listeners.size], [0, 0]);
      controller.abort();
      await sleep(20);
      await settle();
      assertEquals(signals.map((s) => s.aborted), [false, false, false]);
    },
  );

  it("refuses bad arguments, and says what to do with a promise", async () => {
    await assertRejects(
      () => withTimeout(5, Promise.resolve()),
      TypeError,
      "fromPromise",
    );
    await assertRejects(
      () => withTimeout(5),
      TypeError,
      "fn must be a function",
    );
    await assertRejects(() => withTimeout("5s", () => {}), TypeError, "delay");
    await assertRejects(
      () => withTimeout(5, () => {}, { persistent: 1 }),
      TypeError,
      "persistent",
    );
  });
});
