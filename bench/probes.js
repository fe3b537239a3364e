// What `deno bench` cannot measure: lateness, memory and growth. Prints JSON.

import {
  after,
  Chan,
  HOUR,
  now,
  select,
  Timer,
  weakPipe,
} from "@lazychan/core";
import { seededRandom } from "../examples/random.ts";
import { check, scatteredDelay, times } from "./workloads.js";

const random = seededRandom(1);

/** How many milliseconds late `wait` ends, beside a busy channel loop or not. */
async function lateness(wait, busy) {
  const c = new Chan(1);
  const loop = (async () => {
    while (busy) await (c.trySend(0), c.recv());
  })();
  const late = [];
  for (let i = 0; i < 1000; i++) {
    const [start, ms] = [now(), 1 + i % 5];
    await wait(ms);
    late.push(now() - start - ms);
  }
  busy = false;
  await loop;
  late.sort((a, b) => a - b);
  return { median: late[500], p99: late[990] };
}

async function heapUsed() {
  await new Promise((resolve) => setTimeout(resolve, 10));
  gc();
  return Deno.memoryUsage().heapUsed;
}

async function bytesEach(make) {
  const kept = new Array(100_000).fill(null);
  const before = await heapUsed();
  for (let i = 0; i < kept.length; i++) kept[i] = make();
  return (await heapUsed() - before) / kept.length;
}

/** Each sets up `n` waiters or timers, and returns an operation that keeps them at `n`. */
const OPERATIONS = {
  "Hand a value to a waiter, and wait again"(n, done) {
    const c = new Chan();
    const wait = () => select([c, done]);
    times(n, wait);
    return () => (check(c.trySend(0)), wait());
  },
  "Cancel a random waiter, and wait again"(n, done) {
    const own = times(n, () => new Chan());
    const wait = (i) => select([own[i], done]);
    times(n, wait);
    return (i) => (check(own[i].trySend(0)), wait(i));
  },
  "Reset a random timer"(n, done) {
    const timers = blockedTimers(n, done);
    return (i) => check(timers[i].reset(HOUR * (1 + random())));
  },
  "Stop a random timer, and start it again"(n, done) {
    const timers = blockedTimers(n, done);
    return (
      i,
    ) => (check(timers[i].stop()), timers[i].reset(HOUR * (1 + random())));
  },
};

function blockedTimers(n, done) {
  const timers = times(n, (i) => new Timer(scatteredDelay(i)));
  for (const timer of timers) select([timer.c, done]);
  return timers;
}

/**
 * Nanoseconds for one operation among `n`: the median of 21 batches. It falls on
 * one of `targets`, which are spread evenly over the `n`.
 */
async function cost(setUp, n, targets) {
  const done = new Chan();
  const operate = setUp(n, done);
  const batches = [];
  await heapUsed();
  while (batches.length < 21) {
    await new Promise((resolve) => setTimeout(resolve));
    const start = performance.now();
    for (let i = 0; i < 5000; i++) {
      operate(Math.floor(random() * targets) * (n / targets));
    }
    batches.push((performance.now() - start) * 1e6 / 5000);
  }
  done.close();
  await done.recv();
  return batches.sort((a, b) => a - b)[10];
}

/** The cost of a cache miss at each size, which no data structure escapes. */
function touch(n) {
  const chans = times(n, () => new Chan(1));
  return (i) => check(chans[i].trySend(0) && chans[i].tryRecv());
}

const results = { lateness: {}, bytes: {}, growth: {}, cachedGrowth: {} };

const waits = {
  "lazychan": (ms) => after(ms).recv(),
  "`setTimeout`": (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
};
for (const [name, wait] of Object.entries(waits)) {
  results.lateness[`${name}, idle`] = await lateness(wait, false);
  results.lateness[`${name}, beside a busy channel loop`] = await lateness(
    wait,
    true,
  );
}

const idle = new Chan();
const things = {
  "Idle timer, from `after`": () => after(HOUR),
  "Empty channel": () => new Chan(100),
  "Idle weak pipe": () => weakPipe(idle),
  "Select blocked on a channel and a new timer": () =>
    select({ idle, timeout: after(HOUR) }),
};
for (const [name, make] of Object.entries(things)) {
  results.bytes[name] = await bytesEach(make);
}
idle.close();

const controls = { "Control: use one of n separate channels, O(1)": touch };
for (const [name, setUp] of Object.entries({ ...OPERATIONS, ...controls })) {
  await cost(setUp, 1e4, 1e4);
  results.growth[name] = [];
  results.cachedGrowth[name] = [];
  for (const n of [1e4, 1e5, 1e6]) {
    results.growth[name].push(await cost(setUp, n, n));
    results.cachedGrowth[name].push(await cost(setUp, n, 100));
  }
}

console.log(JSON.stringify(results));
