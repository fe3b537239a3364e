// For `deno test`. Timers outlast tests, and the sanitizers must blame no clean test.

import * as lib from "@lazychan/core";
import { virtualTime } from "@lazychan/core/testing";

const { after, afterFunc, Chan, HOUR, MINUTE, select, sleep, withTimeout } =
  lib;

function test(name, fn, sanitize = true) {
  Deno.test({ name, fn, sanitizeOps: sanitize, sanitizeResources: sanitize });
}

const hostDelay = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

const CLEAN_TESTS = {
  "a sleep": () => sleep(5),
  "nothing"() {},
  "a timeout that outlasts I/O": () => withTimeout(MINUTE, () => hostDelay(3)),
  "timeouts inside each other": () =>
    withTimeout(MINUTE, async () => {
      await hostDelay(2);
      await withTimeout(5000, () => hostDelay(2).then(() => sleep(2)));
    }),
  async "a lost timeout that is not persistent"() {
    const c = new Chan();
    setTimeout(() => c.close(), 3);
    await select([c, after(MINUTE, { persistent: false })]);
  },
  async "a timer that is reset ever earlier"() {
    const timer = afterFunc(MINUTE, () => {});
    for (let i = 1; i <= 12; i++) {
      timer.reset(MINUTE - 1000 * i), await sleep(0);
    }
    timer.stop();
  },
  "virtual time": () => virtualTime(() => sleep(HOUR)),
};

function cleanTests(beside) {
  for (const [name, fn] of Object.entries(CLEAN_TESTS)) {
    test(`${name}, beside ${beside}`, fn);
  }
}

let background;
Deno.test.beforeAll(() => void (background = afterFunc(HOUR, () => {})));
Deno.test.afterAll(() => void background.stop());
cleanTests("a timer from beforeAll");
test("it is stopped", () => void background.stop(), false);

for (const persistent of [true, false]) {
  for (const delays of [[HOUR], [Infinity], [3 * HOUR, 2 * HOUR, HOUR]]) {
    const timers = [];
    for (const ms of delays) {
      const leak = () =>
        void timers.push(afterFunc(ms, () => {}, { persistent }));
      test("a leak", leak, false);
    }
    cleanTests(`${delays} with persistent: ${persistent}`);
    test("they are stopped", () => timers.forEach((t) => t.stop()), false);
  }
}

let leaked;
test("this one must fail", () => void (leaked = afterFunc(HOUR, () => {})));
cleanTests("the timer of a test that failed");
test("it is stopped", () => void leaked.stop(), false);
