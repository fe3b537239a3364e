// A user's tests, of which the first two are stuck. `test(name, ms, fn)` runs `fn`
// with the runner's signal, if it has one, and gives up after `ms`.

import { Chan, HOUR, now, since, sleep, tick } from "@lazychan/core";
import { virtualTime } from "@lazychan/core/testing";

async function stuckBesideTicker() {
  (async () => {
    for await (const _ of tick(1000));
  })();
  await new Chan().recv();
}

async function busy() {
  for (;;) await new Chan(1).send(1);
}

export function register(test) {
  for (const fn of [stuckBesideTicker, busy]) {
    test(
      `stuck: ${fn.name}`,
      300,
      (signal) => virtualTime(fn, signal ? { signal } : { timeout: 300 }),
    );
  }
  test("real time is back", 60_000, async () => {
    const start = performance.now();
    await sleep(300);
    if (performance.now() - start < 299) throw new Error("It woke early");
  });
  test("virtual time is free", 60_000, () =>
    virtualTime(async () => {
      const start = now();
      await sleep(HOUR);
      if (since(start) !== HOUR) throw new Error("The clock is off");
    }));
}
