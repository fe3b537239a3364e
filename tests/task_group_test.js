import { AsyncLocalStorage } from "node:async_hooks";
import { assert, assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { HOUR, since, sleep, taskGroup, withTimeout } from "../mod.ts";
import { settle, timerCount, virtualTime } from "../testing.ts";
import {
  assertKeepsUnder,
  collectUntil,
  countingSignal,
  itVirtually,
  spin,
  track,
} from "./util.js";

const fail = (error, ms = 0) => () =>
  sleep(ms).then(() => Promise.reject(error));
const untilAborted = (signal) => sleep(HOUR, { signal });
const outcomeOf = async (promise) => (await Promise.allSettled([promise]))[0];

describe("taskGroup", () => {
  itVirtually(
    "waits for tasks and their tasks, and gives the body's value",
    async (start) => {
      let kept;
      const result = await taskGroup((group) => {
        const { go } = kept = group;
        go(() => sleep(10).then(() => void go(() => sleep(20))));
        return "value";
      });
      assertEquals([result, since(start), kept.signal.aborted], [
        "value",
        30,
        false,
      ]);
      await assertRejects(() => kept.go(() => {}), TypeError, "has settled");
    },
  );

  itVirtually(
    "fails with the first failure, once all have ended",
    async (start) => {
      for (const error of [new Error("first"), undefined]) {
        let signal;
        const before = since(start);
        const outcome = await outcomeOf(taskGroup(async (group) => {
          signal = group.signal;
          for (
            const task of [fail(error, 5), fail("later", 20), untilAborted]
          ) group.go(task);
          await sleep(HOUR, group);
        }));
        assertEquals([outcome, since(start) - before], [{
          status: "rejected",
          reason: error,
        }, 20]);
        assert(signal.aborted && (!error || signal.reason === error));
      }
    },
  );

  itVirtually(
    "waits for a task that starts just as the last ends",
    async (start) => {
      await taskGroup((group) => {
        const last = sleep(1);
        group.go(() => last);
        last.then(() => group.go(() => sleep(10)));
      });
      assertEquals(since(start), 11);
    },
  );

  itVirtually("fails with what the body or a task throws at once", async () => {
    const bodies = [
      (group) => (group.go(untilAborted), JSON.parse("{")),
      (group) => group.go(() => JSON.parse("{")),
    ];
    for (const body of bodies) {
      await assertRejects(() => taskGroup(body), SyntaxError);
    }
    assertEquals(timerCount(), 0);
  });

  itVirtually("fails at an abort, and shares one listener", async () => {
    const { controller, signal, listeners } = countingSignal();
    await taskGroup(() => {}, { signal });
    assertEquals(listeners.size, 0);
    const groups = [1, 2].map(() =>
      track(taskGroup((g) => g.go(() => sleep(5)), { signal }))
    );
    assertEquals(listeners.size, 1);
    controller.abort("why");
    groups.push(track(taskGroup(() => groups.push("ran"), { signal })));
    await sleep(6);
    assertEquals(
      groups,
      [1, 2, 3].map(() => ({ state: "rejected", result: "why" })),
    );
    assertEquals(listeners.size, 0);
  });

  itVirtually(
    "takes a cancel and its echoes for no failure, but all else",
    async () => {
      const cancelled = (task, end = () => "value") =>
        outcomeOf(taskGroup((group) => {
          group.go((signal) => untilAborted(signal).catch(task));
          group.cancel("enough");
          return end();
        })).then(({ value, reason }) => value ?? `failed: ${reason}`);
      const rethrow = (error) => Promise.reject(error);
      assertEquals([
        await cancelled(rethrow),
        await cancelled((cause) => rethrow(new Error("aborted", { cause }))),
        await cancelled(() => rethrow("other")),
        await cancelled(() => rethrow(undefined)),
        await cancelled(rethrow, () => rethrow("enough")),
      ], [
        "value",
        "value",
        "failed: other",
        "failed: undefined",
        "failed: enough",
      ]);
    },
  );

  itVirtually(
    "starts tasks in order within its limit, each in its own context",
    async (start) => {
      const [storage, log] = [new AsyncLocalStorage(), []];
      await taskGroup(async (group) => {
        const starts = [0, 1, 2, 3, 4].map((id) =>
          storage.run(id, () =>
            group.go(
              () => (log.push([storage.getStore(), since(start)]), sleep(10)),
            ))
        );
        assertEquals([log.length, Deno.inspect(group)], [
          2,
          "TaskGroup(2/2 running, 3 queued)",
        ]);
        await starts[4];
        assertEquals(since(start), 20);
      }, { limit: 2 });
      assertEquals(log, [[0, 0], [1, 0], [2, 10], [3, 10], [4, 20]]);
    },
  );

  itVirtually(
    "starts nothing after an abort, and leaves no rejection unhandled",
    async () => {
      const started = [];
      await taskGroup(async (group) => {
        const go = (id) =>
          group.go((signal) => (started.push(id), untilAborted(signal)));
        const [, , awaited] = [go(0), go(1), go(2)];
        group.cancel("enough");
        go(3);
        await sleep(1);
        for (const wait of [awaited, go(4)]) {
          assertEquals(await assertRejects(() => wait), "enough");
        }
      }, { limit: 1 });
      assertEquals(started, [0]);
    },
  );

  for (const awaited of [true, false]) {
    it(`takes turns in a loop of go that is ${awaited ? "" : "not "}awaited`, async () => {
      let [ran, longest, sinceTurn] = [0, 0, 0];
      const interval = setInterval(() => sinceTurn = 0);
      await taskGroup(async (group) => {
        for (let i = 0; i < 20_000; i++) {
          const starting = group.go(
            () => (spin(0.02), ran++, longest = Math.max(longest, ++sinceTurn)),
          );
          if (awaited) await starting;
        }
      }, { limit: 2 });
      clearInterval(interval);
      assert(ran === 20_000 && longest < 2000, `${longest} ran with no turn`);
    });
  }

  it("keeps nothing of 100,000 tasks and timeouts, nor does its signal", async () => {
    const { signal } = new AbortController();
    await taskGroup(async (group) => {
      await assertKeepsUnder(2 ** 20, async () => {
        for (let i = 0; i < 100_000; i++) {
          await group.go((signal) =>
            withTimeout(HOUR, () => taskGroup(() => [i], { signal }), {
              signal,
            })
          );
        }
      });
      const refs = [1, 2, 3, 4, 5, 6].map((n) => {
        const task = () => sleep(n);
        group.go(task);
        return new WeakRef(task);
      });
      await collectUntil(() => refs.every((ref) => !ref.deref()));
    }, { limit: 4, signal });
  });

  it("refuses bad arguments", async () => {
    const noop = () => {};
    await assertRejects(
      () => taskGroup(),
      TypeError,
      "body must be a function",
    );
    await assertRejects(() => taskGroup(noop, 8), TypeError, "like { limit }");
    await assertRejects(
      () => taskGroup(noop, { limit: 0 }),
      RangeError,
      "limit",
    );
    await taskGroup((group) =>
      assertRejects(
        () => group.go(Promise.resolve()),
        TypeError,
        "task must be a function, received Promise",
      )
    );
  });
});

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

it("a signal in place of the options is told its place", async () => {
  const { signal } = new AbortController();
  for (
    const call of [
      () => taskGroup(() => {}, signal),
      () => withTimeout(1, () => {}, signal),
      () => virtualTime(() => {}, signal),
    ]
  ) await assertRejects(call, TypeError, "options must be like { signal }");
});
