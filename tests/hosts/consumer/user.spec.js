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

test("equality looks through objects that hold channels and timers", async () => {
  const lib = await import("@lazychan/core");
  const c = new lib.Chan(1);
  c.trySend(1);
  const makers = [
    () => new lib.Chan(),
    () => new lib.Timer(),
    () => new lib.Ticker(),
    () => lib.after(lib.HOUR),
    () => lib.sendCase(c, 2),
    () => lib.range(c),
    () => lib.fromIterable([1]),
    () => lib.merge([c]),
  ];
  for (const make of makers) {
    const thing = make();
    for (const matcher of ["toEqual", "toStrictEqual", "toMatchObject"]) {
      expect({ thing, n: 1 })[matcher]({ thing, n: 1 });
      expect({ thing, n: 1 }).not[matcher]({ thing, n: 2 });
      expect({ thing }).not[matcher]({ thing: [] });
    }
    expect(() => expect({ thing }).toEqual({})).toThrow(/equal/i);
  }
  // Their state is private, so two that are idle are equal.
  const idle = () => ({ chan: new lib.Chan(), timer: new lib.Timer() });
  expect(idle()).toEqual(idle());
  expect(idle()).toStrictEqual(idle());
  expect(new lib.Chan()).not.toStrictEqual(new lib.Timer());
  expect(c.len).toBe(1);
});
