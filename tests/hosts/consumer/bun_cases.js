// For `bun test`, which fakes time inside the host's own functions.

import { expect, jest, setSystemTime, test } from "bun:test";
import { after, Chan, HOUR, now, select, since, sleep } from "@lazychan/core";

test("a set date neither stops nor moves a timer", async () => {
  const ready = new Chan();
  ready.close();
  const [start, timeout, minute] = [now(), after(100), after(60_000)];
  setSystemTime(new Date(Date.now() + HOUR));
  while ((await select({ ready, timeout })).key === "ready") {
    if (since(start) > 20_000) throw new Error("It never timed out");
  }
  expect([since(start) >= 100, minute.tryRecv()]).toEqual([true, undefined]);
  setSystemTime();
});

test("fake timers fire a sleep, and real time returns", async () => {
  jest.useFakeTimers();
  const [start, sleeping] = [now(), sleep(HOUR)];
  jest.advanceTimersByTime(HOUR);
  await sleeping;
  expect(since(start)).toBe(HOUR);
  jest.useRealTimers();
  await sleep(1);
  expect(Math.abs(now() - Date.now())).toBeLessThan(60_000);
});
