// Tasks that are withdrawn or turned away.

import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { describe } from "@std/testing/bdd";
import { Chan, since, sleep, taskGroup } from "../mod.ts";
import { settle } from "../testing.ts";
import { countingSignal, itVirtually, track } from "./util.js";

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
      // After this many operations, every wake-up is held for the next turn.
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
