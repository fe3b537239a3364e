import { assertEquals, assertRejects } from "@std/assert";
import { it } from "@std/testing/bdd";
import process from "node:process";
import { HOUR, SECOND, sleep, taskGroup } from "../../mod.ts";
import { virtualTime } from "../../testing.ts";
import { SIGTERM_CASES } from "../fixtures/sigterm_cases.js";
import {
  abortIn,
  assertRejectsWith,
  commandUsing,
  FAILURE,
  REASON,
  stopwatch,
  testsOf,
  work,
} from "./util.js";

const heading = "Shut down on SIGTERM";
const taking = (ms) => (signal) => work(ms, signal);

/** A test in which the recipe's SIGTERM listener is called after 100 ms. */
const test = (name, fn) =>
  testsOf(heading)(name, async ({ runUntilSigterm }) => {
    const { once, off } = process;
    const listeners = new Set();
    let signalled;
    process.off = (_event, listener) => listeners.delete(listener);
    process.once = (event, listener) => {
      assertEquals(event, "SIGTERM");
      listeners.add(listener);
      signalled = sleep(100).then(listener);
    };
    try {
      await fn(runUntilSigterm, stopwatch());
      assertEquals(listeners.size, 0);
    } finally {
      Object.assign(process, { once, off });
      await signalled;
    }
  });

test("stops the work, and waits for the flush", async (run, elapsed) => {
  await run(taking(HOUR), taking(20));
  assertEquals(elapsed(), 120);
});

test("reports a flush that fails", async (run) => {
  await assertRejectsWith(run(taking(HOUR), taking(-20)), FAILURE);
});

test("reports a flush whose error looks like an abort", async (run) => {
  const { reason } = AbortSignal.abort();
  const flush = () => Promise.reject(reason);
  await assertRejectsWith(run(taking(HOUR), flush), reason);
});

test("reports a clean-up of the work that fails", async (run) => {
  const serve = (signal) => work(HOUR, signal).finally(() => work(-20));
  await assertRejectsWith(run(serve, taking(20)), FAILURE);
});

test("reports a flush that hangs", async (run, elapsed) => {
  const running = run(taking(HOUR), taking(HOUR));
  await assertRejects(() => running, DOMException, "timed out");
  assertEquals(elapsed(), 100 + 10 * SECOND);
});

test("flushes after the work fails", async (run, elapsed) => {
  await assertRejectsWith(run(taking(-10), taking(20)), FAILURE);
  assertEquals(elapsed(), 30);
});

it(`${heading} > is needed, as the signal option hides a failed flush`, () =>
  virtualTime(async () => {
    const task = (signal) => work(HOUR, signal).finally(() => work(-20));
    const running = taskGroup(({ go }) => go(task), { signal: abortIn(100) });
    await assertRejectsWith(running, REASON);
  }, { failOnLeak: true }));

for (const [name, check] of Object.entries(SIGTERM_CASES)) {
  it(`${heading} > ${name}`, () =>
    check((code) => commandUsing(heading, "runUntilSigterm", code)));
}
