// Random trees of task groups that fail in many ways. If any task or body throws a
// real error, the outermost group must reject with a real error.

import { assert } from "@std/assert";
import { it } from "@std/testing/bdd";
import * as fc from "fast-check";
import { Chan, HOUR, sleep, taskGroup, withTimeout } from "../../mod.ts";
import { virtualTime } from "../../testing.ts";

class RealError extends Error {}

const isReal = (error) =>
  error instanceof RealError || !!error?.errors?.some(isReal);

/** Each calls `fn` with a signal that aborts when `signal` does. */
const LINKS = {
  direct: (signal, fn) => fn(signal),
  any: (signal, fn) => fn(AbortSignal.any([signal])),
  timeout: (signal, fn) => withTimeout(HOUR, fn, { signal }),
  controller(signal, fn) {
    const controller = new AbortController();
    signal.addEventListener("abort", () => controller.abort());
    return fn(controller.signal);
  },
};

const rarely = fc.constantFrom(false, false, false, false, false, true);

/** What a task does, or a body once it has started its tasks. */
const job = fc.record({
  work: fc.constantFrom("sleep", "any", "send", "send", "cancel", "throw"),
  ms: fc.nat(4),
  closes: fc.boolean(),
  cleanUpMs: fc.option(fc.nat(2), { freq: 2 }),
  cleanUpThrows: rarely,
  /** How many async functions its error passes through. */
  depth: fc.nat(6),
});

const groupOf = (task) =>
  fc.record({
    limit: fc.constantFrom(1, 2, Infinity),
    waitsForRoom: fc.boolean(),
    link: fc.constantFrom(...Object.keys(LINKS)),
    tasks: fc.array(task, { minLength: 1, maxLength: 3 }),
    body: fc.option(job, { freq: 2 }),
  });
const nestedIn = (group) => groupOf(fc.oneof(job, group));
const program = nestedIn(nestedIn(groupOf(job)));

/** Runs the tree. Gives its outcome, and whether a real error was thrown in it. */
async function execute(root) {
  const rows = new Chan();
  let threwReal = false;

  async function work({ work, ms }, group, cancel) {
    if (work === "any") await Promise.any([sleep(ms, group), sleep(9, group)]);
    else await sleep(ms, group);
    if (work === "send") await withTimeout(9, (s) => send(s, group));
    if (work === "cancel") cancel();
    if (work === "throw") fail("work");
  }

  /** Nobody receives, so this ends at a close, at an abort or when time is up. */
  async function send(timeUp, { signal }) {
    try {
      await rows.send(0, { signal: AbortSignal.any([timeUp, signal]) });
    } catch (error) {
      if (error !== timeUp.reason) throw error;
    }
  }

  async function runJob(job, group, cancel, depth = job.depth) {
    if (depth > 0) return await runJob(job, group, cancel, depth - 1);
    try {
      await work(job, group, cancel);
    } finally {
      if (job.closes && !rows.closed) rows.close();
      if (job.cleanUpMs !== null) await sleep(job.cleanUpMs);
      if (job.cleanUpThrows) fail("clean-up");
    }
  }

  function fail(message) {
    threwReal = true;
    throw new RealError(message);
  }

  function runGroup(node, signal) {
    return taskGroup(async (group) => {
      // A nested group that rejects with the reason of its own cancel fails its
      // parent's task like any other error, so that reason is a real one.
      const cancel = () => group.cancel(signal && new RealError("cancel"));
      for (const task of node.tasks) {
        const starting = group.go((signal) =>
          task.tasks
            ? LINKS[task.link](signal, (s) => runGroup(task, s))
            : runJob(task, group, cancel)
        );
        if (node.waitsForRoom) await starting;
      }
      if (node.body) await runJob(node.body, group, cancel);
    }, { limit: node.limit, signal });
  }

  const [outcome] = await Promise.allSettled([runGroup(root)]);
  return { outcome, threwReal };
}

it("in 2000 random trees of groups, no real error is lost", async () => {
  let withRealError = 0;
  await fc.assert(
    fc.asyncProperty(program, async (root) => {
      const { outcome, threwReal } = await virtualTime(() => execute(root));
      if (!threwReal) return;
      withRealError++;
      assert(isReal(outcome.reason), `Got ${outcome.reason}`);
    }),
    { seed: 1, numRuns: 2000 },
  );
  assert(withRealError > 500, `Only ${withRealError} threw a real error`);
});
