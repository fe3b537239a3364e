// A user's tests, for Vitest and for Jest.

import process from "node:process";
import { importAndRunAll } from "./fake_timer_cases.js";

const { expect, test } = globalThis;
const tool = globalThis.vi ?? import.meta.jest;

test("the rules hold under fake timers", async () => {
  await importAndRunAll(() => {
    tool.useFakeTimers();
    return {
      tick: (ms) => tool.advanceTimersByTime(ms),
      restore: () => tool.useRealTimers(),
    };
  }, process.env.FAKE_TIMERS);
}, 60_000);

test("a select times out, or hears a signal", async () => {
  const { after, Chan, select } = await import("@lazychan/core");
  tool.useFakeTimers();
  const controller = new AbortController();
  const wait = (ms) =>
    select({ c: new Chan(), stop: controller.signal, timeout: after(ms) });
  const [short, long] = [wait(1000), wait(5000)];
  await tool.advanceTimersByTimeAsync(1000);
  controller.abort();
  expect([(await short).key, (await long).key, tool.getTimerCount()]).toEqual([
    "timeout",
    "stop",
    0,
  ]);
  tool.useRealTimers();
});
