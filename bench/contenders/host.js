// The host's own timers and `Promise.race`. It has no channel, so where one is
// needed it borrows lazychan's.

import { Chan } from "@lazychan/core";
import {
  check,
  checkSum,
  scatteredDelay,
  TIMEOUT,
  times,
} from "../workloads.js";
import { consume, filled } from "./lazychan.js";
import { queueWorkloads } from "./queue_workloads.js";

const noop = () => {};

export async function withTimeout(promise) {
  let timer;
  const timeout = new Promise((resolve) =>
    timer = setTimeout(resolve, TIMEOUT)
  );
  const result = await Promise.race([promise, timeout]);
  clearTimeout(timer);
  return result;
}

/** Sums `n` values from several queues, keeping the receives that lose a race. */
export async function raceSum(n, receivers) {
  const ask = (i) => receivers[i]().then((value) => ({ i, value }));
  const pending = times(receivers.length, ask);
  let sum = 0;
  for (let round = 0; round < n; round++) {
    const { i, value } = await Promise.race(pending);
    sum += value;
    pending[i] = ask(i);
  }
  return sum;
}

export const { timeoutLoop, requestReply } = queueWorkloads({
  make: (capacity) => new Chan(capacity),
  send: (c, value) => c.send(value),
  timedRecv: (c) => withTimeout(c.recv()),
  unwrap: (result) => result.value,
});

export function dropTimer(n) {
  let made = 0;
  for (let i = 0; i < n; i++) {
    const timer = setTimeout(noop, 50);
    if (timer) made++;
    clearTimeout(timer);
  }
  check(made === n);
}

export function reset(n, timing) {
  const timers = times(n, (i) => setTimeout(noop, scatteredDelay(i)));
  timing.start();
  for (let i = 0; i < n; i++) {
    clearTimeout(timers[i]);
    timers[i] = setTimeout(noop, scatteredDelay(n + i));
  }
  timing.end();
  for (const timer of timers) clearTimeout(timer);
  check(new Set(timers).size === n);
}

export async function sleeps(n) {
  const sleep = (i) =>
    new Promise((resolve) => setTimeout(resolve, 1 + i % 10));
  check((await Promise.all(times(n, sleep))).length === n);
}

export async function pipe(n) {
  const [source, output] = [filled(100, n), new Chan()];
  (async () => {
    for await (const i of source) await output.send(i * 2);
  })();
  checkSum(await consume(output, n) / 2, n);
}
