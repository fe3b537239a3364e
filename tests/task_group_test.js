import { AsyncLocalStorage } from "node:async_hooks";
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { Chan, HOUR, since, sleep, taskGroup, withTimeout } from "../mod.ts";
import { settle, timerCount } from "../testing.ts";
import {
  assertKeepsUnder,
  collectUntil,
  countingSignal,
  fail,
  itVirtually,
  outcomeOf,
  spin,
  track,
  untilAborted,
} from "./util.js";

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

describe("the signal of go", () => {
  itVirtually("withdraws a queued task, and fails nothing", async (start) => {
    const { controller, signal, listeners } = countingSignal();
    const ran = [];
    await taskGroup(async (group) => {
      group.go(() => sleep(10));
      const going = track(group.go(() => ran.push("withdrawn"), { signal }));
      group.go(() => ran.push("not awaited"), { signal });
      group.go(() => ran.push(since(start)));
      controller.abort("why");
      await settle();
      assertEquals(going, { state: "rejected", result: "why" });
      assertEquals([group.signal.aborted, listeners.size], [false, 0]);
    }, { limit: 1 });
    assertEquals(ran, [10]);
  });

  itVirtually(
    "starts nothing if it is aborted already",
    () =>
      taskGroup(async (group) => {
        let ran = false;
        const options = { signal: AbortSignal.abort("why") };
        group.go(() => ran = true, options);
        const going = group.go(() => ran = true, options);
        assertEquals([await assertRejects(() => going), ran], ["why", false]);
      }),
  );

  itVirtually("has no effect on a task that has started", async () => {
    const { controller, signal, listeners } = countingSignal();
    const seen = [];
    const task = (own) => sleep(10).then(() => seen.push(own.aborted));
    await taskGroup(async (group) => {
      await group.go(task, { signal });
      await group.go(task, { signal });
      assertEquals(listeners.size, 0);
      controller.abort();
    }, { limit: 1 });
    assertEquals(seen, [false, false]);
  });

  itVirtually("is let go of when the group aborts", async () => {
    const { signal, listeners } = countingSignal();
    await taskGroup(async (group) => {
      group.go(() => sleep(1));
      const going = group.go(() => {}, { signal });
      group.cancel("cancelled");
      assertEquals(await assertRejects(() => going), "cancelled");
    }, { limit: 1 });
    assertEquals(listeners.size, 0);
  });

  itVirtually("is not looked for in what forEach passes", async () => {
    let ran = 0;
    const task = () => ran++;
    await taskGroup(async (group) => {
      for (
        const tasks of [[task, task], new Set([task]), new Map([["a", task]])]
      ) {
        tasks.forEach(group.go);
      }
      await group.go(task, 1);
      for (const bad of [group.signal, "text", { signal: 1 }]) {
        await assertRejects(() => group.go(task, bad), TypeError, "signal");
      }
    });
    assertEquals(ran, 5);
  });
});

describe("tryGo", () => {
  itVirtually(
    "starts a task at once if there is room, and never queues",
    async () => {
      const log = [];
      await taskGroup(async ({ tryGo }) => {
        const task = (name) => () => (log.push(name), sleep(10));
        for (const name of "abc") log.push(tryGo(task(name)));
        await sleep(11);
        log.push(tryGo(task("d")));
      }, { limit: 2 });
      assertEquals(log, ["a", true, "b", true, false, "d", true]);
    },
  );

  itVirtually("overtakes no queued task", () =>
    taskGroup(async (group) => {
      const first = sleep(1);
      group.go(() => first);
      group.go(() => sleep(1));
      await first;
      assertEquals(group.tryGo(() => {}), false);
    }, { limit: 1 }));

  itVirtually("fails the group with its task", async () => {
    const failing = taskGroup((group) => group.tryGo(() => JSON.parse("{")));
    await assertRejects(() => failing, SyntaxError);
  });

  itVirtually(
    "is false after an abort, and throws once it is too late",
    async () => {
      const group = await taskGroup((group) => {
        assertThrows(
          () => group.tryGo(1),
          TypeError,
          "task must be a function",
        );
        group.cancel();
        assertEquals(group.tryGo(() => {}), false);
        return group;
      });
      assertThrows(() => group.tryGo(() => {}), TypeError, "settled");
    },
  );
});

describe("while the start of a queued task waits for a turn", () => {
  /** Calls `fn` as the end of the body, with no task running and one queued. */
  async function ranWith(fn) {
    const [ran, closed] = [[], new Chan()];
    closed.close();
    await taskGroup(async (group) => {
      const first = Promise.resolve();
      group.go(() => first);
      group.go(() => sleep(1).then(() => ran.push("queued")));
      // After this many operations, every wake-up is postponed until the next turn.
      for (let i = 0; i < 20_000; i++) closed.recv();
      await first;
      assertEquals(`${group}`, "TaskGroup(0/1 running, 1 queued)");
      fn(group, () => ran.push("later"));
    }, { limit: 1 });
    return ran;
  }

  itVirtually("a later task does not overtake it", async () => {
    assertEquals(await ranWith((group, task) => group.go(task)), [
      "queued",
      "later",
    ]);
    assertEquals(await ranWith((group, task) => group.tryGo(task)), ["queued"]);
  });

  itVirtually("the group waits for it", async () => {
    assertEquals(await ranWith(() => {}), ["queued"]);
  });

  itVirtually("a cancel drops it, and the group settles", async () => {
    assertEquals(await ranWith((group) => group.cancel()), []);
  });
});
