// The host's own timers and signals. It has no channel, so where one is needed it
// borrows lazychan's.

import { Chan, type Received } from "@lazychan/core";
import { timed } from "../idioms.ts";
import { queue } from "../queue.ts";
import {
  check,
  checkSum,
  type Contender,
  fireAll,
  idleTimeouts,
  jobs,
  noop,
  PENDING,
  prepared,
  randomBelow,
  someDelay,
  TICKS_EACH,
  TIMEOUT,
  times,
} from "../workloads.ts";

const { filled, workloads } = queue<Chan<number>, Received<number>>({
  make: (capacity) => new Chan(capacity),
  send: (c, value) => c.send(value),
  recv: (c) => c.recv(),
  timedRecv: (c) => timed(c.recv()),
  recvIfReady: (c) => c.len > 0 ? c.recv() : undefined,
  unwrap: (received) => received.value!,
  close: (c) => c.close(),
});

const sleep: (ms: number) => Promise<unknown> =
  (globalThis as { Bun?: { sleep(ms: number): Promise<void> } }).Bun?.sleep ??
    ((ms) => new Promise((resolve) => setTimeout(resolve, ms)));

function setAndClear(n: number, ms: number): void {
  for (let i = 0; i < n; i++) {
    const timer = setTimeout(noop, ms);
    check(timer);
    clearTimeout(timer);
  }
}

async function withTimeout<T>(
  fn: (signal: AbortSignal) => Promise<T>,
  parent: AbortSignal,
): Promise<T> {
  const controller = new AbortController();
  const abort = () => controller.abort(parent.reason);
  parent.addEventListener("abort", abort);
  const timer = setTimeout(abort, TIMEOUT);
  try {
    return await fn(controller.signal);
  } finally {
    clearTimeout(timer);
    parent.removeEventListener("abort", abort);
  }
}

export default {
  timeoutLoop: workloads.timeoutLoop,
  timeoutIfEmpty: workloads.timeoutIfEmpty,
  requestReply: workloads.requestReply,
  dropTimer: (n) => setAndClear(n, 50),
  reset: prepared(() => {
    const timers = times(PENDING, () => setTimeout(noop, someDelay()));
    return (n) => {
      for (let i = 0; i < n; i++) {
        const which = randomBelow(PENDING);
        clearTimeout(timers[which]);
        check(timers[which] = setTimeout(noop, someDelay()));
      }
    };
  }),
  refresh: idleTimeouts(
    (ms) => setTimeout(noop, ms),
    (timer) => timer.refresh(),
  ),
  afterFunc: (n) => setAndClear(n, 5000),
  async sleeps(n) {
    check((await Promise.all(times(n, (i) => sleep(1 + i % 10)))).length === n);
  },
  firing: (n) => fireAll(n, (ms, fn) => setTimeout(fn, ms)),
  async ticks(n) {
    let seen = 0;
    await Promise.all(times(n / TICKS_EACH, async () => {
      for (let i = 0; i < TICKS_EACH; i++, seen++) await sleep(1);
    }));
    check(seen === n);
  },
  // A plain pool: eight workers that each take the next job.
  async taskGroup(n) {
    const { job, sum } = jobs();
    let next = 0;
    await Promise.all(times(8, async () => {
      while (next < n) await job(next++);
    }));
    checkSum(sum(), n);
  },
  async withTimeout(n) {
    const { signal } = new AbortController();
    const { job, sum } = jobs();
    for (let i = 0; i < n; i++) {
      await withTimeout((s) => job(s.aborted ? 0 : i), signal);
    }
    checkSum(sum(), n);
  },
  async pipe(n) {
    const [source, output] = [filled(100, n), new Chan<number>()];
    (async () => {
      for await (const i of source) await output.send(i * 2);
    })();
    let sum = 0;
    for (let i = 0; i < n; i++) sum += (await output.recv()).value!;
    checkSum(sum / 2, n);
  },
} satisfies Contender as Contender;
