// A page with timers that take a minute, for a test that moves the clock.

import { after, afterFunc, Chan, select, sleep } from "@lazychan/core";

const log = [];

function begin(second = 1000) {
  sleep(60 * second).then(() => log.push("awake"));
  select({ c: new Chan(), timeout: after(50 * second) })
    .then((r) => log.push(r.key));
  afterFunc(40 * second, () => log.push("callback"));
}

Object.assign(globalThis, { begin, state: { log } });
