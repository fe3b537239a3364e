// A page with timers that take a minute, for a test that moves the clock.

import { after, afterFunc, Chan, select, sleep } from "@lazychan/core";

const log = [];

function begin(second = 1000) {
  // The shortest first, so that a slow start cannot change their order.
  afterFunc(40 * second, () => log.push("callback"));
  select({ c: new Chan(), timeout: after(50 * second) })
    .then((r) => log.push(r.key));
  sleep(60 * second).then(() => log.push("awake"));
}

Object.assign(globalThis, { begin, state: { log } });
