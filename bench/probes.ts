// What `deno bench` cannot measure: lateness, memory and growth. Prints JSON.

import {
  after,
  afterFunc,
  Broadcast,
  Chan,
  HOUR,
  limiter,
  merge,
  now,
  select,
  Timer,
  weakPipe,
} from "@lazychan/core";
import type { Probes } from "./results.ts";
import { check, noop, randomBelow, someDelay, times } from "./workloads.ts";

declare function gc(): void;

type Wait = (ms: number) => Promise<unknown>;

/** Sets up `n` waiters or timers, and returns an operation on the `i`th of them. */
type SetUp = (n: number, done: Chan<never>) => (i: number) => void;

/** How many milliseconds late `wait` ends, beside a busy channel loop or not. */
async function lateness(
  wait: Wait,
  busy: boolean,
): Promise<Probes["lateness"][string]> {
  const c = new Chan(1);
  const loop = (async () => {
    while (busy) await (c.trySend(0), c.recv());
  })();
  const late: number[] = [];
  for (let i = 0; i < 1000; i++) {
    const [start, ms] = [now(), 1 + i % 5];
    await wait(ms);
    late.push(now() - start - ms);
  }
  busy = false;
  await loop;
  late.sort((a, b) => a - b);
  return { median: late[500]!, p99: late[990]! };
}

async function heapUsed(): Promise<number> {
  await new Promise((resolve) => setTimeout(resolve, 10));
  gc();
  return Deno.memoryUsage().heapUsed;
}

async function bytesEach(make: () => unknown): Promise<number> {
  const kept = new Array(100_000).fill(null);
  const before = await heapUsed();
  for (let i = 0; i < kept.length; i++) kept[i] = make();
  return (await heapUsed() - before) / kept.length;
}

const OPERATIONS: Record<string, SetUp> = {
  "Hand a value to the first waiter, and wait again"(n, done) {
    const c = new Chan();
    const wait = () => select([c, done]);
    times(n, wait);
    return () => (check(c.trySend(0)), wait());
  },
  "End a random wait, and wait again"(n, done) {
    const own = times(n, () => new Chan());
    const wait = (i: number) => select([own[i], done]);
    times(n, wait);
    return (i) => (check(own[i]!.trySend(0)), wait(i));
  },
  "Stop a random timer, and start it again"(n, done) {
    const timers = times(n, () => new Timer(someDelay()));
    for (const timer of timers) select([timer.c, done]);
    return (i) => (check(timers[i]!.stop()), timers[i]!.reset(someDelay()));
  },
  "End a random wait for tokens of mixed sizes, and wait again"(n, done) {
    const rate = limiter(HOUR, { burst: 5 });
    check(rate.tokens(5).tryRecv());
    const own = times(n, () => new Chan());
    const wait = (i: number) => select([own[i], rate.tokens(1 + i % 5), done]);
    times(n, wait);
    return (i) => (check(own[i]!.trySend(0)), wait(i));
  },
  "Receive from a merge of as many inputs, all ready"(n) {
    const inputs = times(n, () => new Chan<number>(1));
    inputs.forEach((input, i) => input.trySend(i));
    const all = merge(inputs);
    return () => {
      const i = all.tryRecv()!.value!;
      check(inputs[i]!.trySend(i));
    };
  },
  // The cost of a cache miss at each size, which no data structure escapes.
  "For comparison, use a random one of as many separate channels"(n) {
    const chans = times(n, () => new Chan(1));
    return (i) => check(chans[i]!.trySend(0) && chans[i]!.tryRecv());
  },
};

/** Nanoseconds for one operation among `n`: the median of 21 batches. */
async function cost(setUp: SetUp, n: number): Promise<number> {
  const done = new Chan<never>();
  const operate = setUp(n, done);
  const batches: number[] = [];
  await heapUsed();
  while (batches.length < 21) {
    await new Promise((resolve) => setTimeout(resolve));
    const start = performance.now();
    for (let i = 0; i < 5000; i++) operate(randomBelow(n));
    batches.push((performance.now() - start) * 1e6 / 5000);
  }
  done.close();
  await done.recv();
  return batches.sort((a, b) => a - b)[10]!;
}

const results: Probes = {
  lateness: {},
  bytes: {},
  growth: {},
  idlePublish: [],
};

const waits: Record<string, Wait> = {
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

const [idle, news] = [new Chan(), new Broadcast(1)];
const things = {
  "Pending `afterFunc`": () => afterFunc(HOUR, noop, { persistent: false }),
  "Idle timer, from `after`": () => after(HOUR),
  "Empty channel": () => new Chan(100),
  "Idle subscription": () => news.subscribe(),
  "Idle weak pipe": () => weakPipe(idle),
  "Select blocked on a channel and a new timer": () =>
    select({ idle, timeout: after(HOUR) }),
};
for (const [name, make] of Object.entries(things)) {
  results.bytes[name] = await bytesEach(make);
}
idle.close();

for (const [name, setUp] of Object.entries(OPERATIONS)) {
  await cost(setUp, 1e4);
  const costs: number[] = results.growth[name] = [];
  for (const n of [1e4, 1e5, 1e6]) costs.push(await cost(setUp, n));
}

for (const idlers of [0, 0, 10_000]) {
  const broadcast = new Broadcast<number>(16);
  const subscriptions = times(
    idlers,
    () => broadcast.subscribe({ skip: true }),
  );
  const ns = await cost(() => (i) => broadcast.publish(i), 1000);
  check(subscriptions.every(({ len }) => len === 16));
  results.idlePublish.push(ns);
}
// The first was to warm up.
results.idlePublish.shift();

console.log(JSON.stringify(results));
