// Which of several errors a task group rejects with.

import { assert, assertEquals, assertRejects } from "@std/assert";
import { describe } from "@std/testing/bdd";
import { Chan, ChanClosedError, HOUR, sleep, taskGroup } from "../../mod.ts";
import { itVirtually } from "../util.js";

const real = new Error("real");
const closed = () => new ChanClosedError("closed");

const throwsAt = (ms, error) => () =>
  sleep(ms).then(() => Promise.reject(error));

/** A task that throws `error`, `ms` after its signal aborts. */
const throwsInCleanUp = (error, ms = 1) => (signal) =>
  sleep(HOUR, { signal }).catch(throwsAt(ms, error));

const runAll = (tasks, options) =>
  taskGroup((group) => tasks.forEach(group.go), options);

async function assertRejectsWith(promise, expected) {
  const error = await assertRejects(() => promise);
  assert(error === expected, `Rejected with ${error}, not ${expected}`);
}

/** Gives a signal that aborts with `reason` when `signal` aborts. */
function linked(signal, reason) {
  const controller = new AbortController();
  signal.addEventListener("abort", () => controller.abort(reason));
  return { signal: controller.signal };
}

/** Runs the tasks in a group, and cancels it after 1 ms. */
const cancelled = (tasks, reason) =>
  taskGroup(async (group) => {
    tasks.forEach(group.go);
    await sleep(1);
    group.cancel(reason);
  });

async function write(rows) {
  for (;;) await rows.send("row");
}

/** Fails and closes the channel, from inside `depth` more async functions. */
async function read(rows, depth) {
  if (depth > 0) return await read(rows, depth - 1);
  try {
    await rows.recv();
    await sleep(1);
    throw real;
  } finally {
    rows.close();
  }
}

describe("a ChanClosedError", () => {
  itVirtually("gives way to the error of the task that closed", async () => {
    for (const depth of [0, 1, 5, 50]) {
      for (const isNested of [false, true]) {
        const rows = new Chan();
        const reader = (signal) =>
          isNested
            ? runAll([() => read(rows, depth)], { signal })
            : read(rows, depth);
        await assertRejectsWith(runAll([() => write(rows), reader]), real);
      }
    }
  });

  itVirtually("aborts the group, and stays the signal's reason", async () => {
    const first = closed();
    let signal;
    const tasks = [
      (s) => signal = s,
      throwsAt(1, first),
      throwsInCleanUp(real),
    ];
    await assertRejectsWith(runAll(tasks), real);
    assert(signal.reason === first);
  });

  itVirtually("is the result if no real error follows", async () => {
    const first = closed();
    const running = taskGroup(async (group) => {
      group.go(throwsAt(1, first));
      group.go(throwsInCleanUp(closed()));
      group.go(throwsInCleanUp(new DOMException("stopped", "AbortError")));
      await sleep(HOUR, group).catch((cause) => {
        throw new Error("stopped", { cause });
      });
    });
    await assertRejectsWith(running, first);
  });

  itVirtually(
    "never replaces a real error",
    () =>
      assertRejectsWith(
        runAll([throwsAt(1, real), throwsAt(2, closed())]),
        real,
      ),
  );

  itVirtually("has its rank as the reason of the signal option", async () => {
    const controller = new AbortController();
    const running = runAll([throwsInCleanUp(real)], controller);
    controller.abort(closed());
    await assertRejectsWith(running, real);
  });

  itVirtually("keeps its rank behind a linked controller", async () => {
    const nested = (signal) => runAll([throwsInCleanUp(real)], linked(signal));
    await assertRejectsWith(runAll([nested, throwsAt(1, closed())]), real);
  });
});

describe("a report of a cancel", () => {
  itVirtually("from a body that waits for room gives way", async () => {
    for (const error of [real, closed()]) {
      const running = taskGroup(async (group) => {
        await group.go(throwsInCleanUp(error));
        await group.go(() => sleep(1).then(() => group.cancel()));
        await group.go(() => {});
      }, { limit: 2 });
      await assertRejectsWith(running, error);
    }
  });

  itVirtually("gives way once, to the first real error", async () => {
    const tasks = [
      throwsInCleanUp(closed(), 1),
      throwsInCleanUp(real, 2),
      throwsInCleanUp(new Error("later"), 3),
    ];
    await assertRejectsWith(
      cancelled([(signal) => runAll(tasks, { signal })]),
      real,
    );
  });

  itVirtually("gives way behind a linked controller", async () => {
    const nested = (signal) => runAll([throwsInCleanUp(real)], linked(signal));
    for (const reason of [undefined, "why"]) {
      await assertRejectsWith(cancelled([nested], reason), real);
    }
  });

  itVirtually("gives way in each of several nested groups", async () => {
    const errors = [];
    const nested = (signal) =>
      runAll([throwsInCleanUp(real)], { signal }).catch((e) => errors.push(e));
    const cancelsItself = (signal) =>
      taskGroup((group) => {
        signal.addEventListener("abort", () => group.cancel("its own"));
        return sleep(HOUR, group).catch(() => {});
      });
    await cancelled([cancelsItself, nested, nested], "why");
    assertEquals(errors, [real, real]);
  });

  itVirtually("is not a linked abort with an error of its own", async () => {
    const nested = (signal) =>
      runAll([throwsInCleanUp(new Error("later"))], linked(signal, real));
    await assertRejectsWith(cancelled([nested]), real);
  });

  itVirtually("is not an abort that no group has caused", async () => {
    await cancelled([]);
    const controller = new AbortController();
    const running = runAll([throwsInCleanUp(real)], controller);
    controller.abort();
    await assertRejectsWith(running, controller.signal.reason);
  });
});
