// What is measured, and what the contenders share.

import { setImmediate } from "node:timers";

/** Does `n` operations, and checks the result. */
export type Run = (n: number) => void | Promise<void>;

/** A contender has a function for each workload that it can do. */
export type Contender = { readonly [W in WorkloadName]?: Run };

export interface Workload {
  readonly title: string;
  /** The operations in one sample, if not `N`. */
  readonly n?: number;
  /** The workload that the rivals do, if not this one. */
  readonly against?: string;
  /** The readers of a broadcast. */
  readonly readers?: number;
  /** Whether only the full run has it. */
  readonly extra?: boolean;
}

export const N = 10_000;
export const PENDING = 100_000;
export const TIMEOUT = 180_000;
export const TICKS_EACH = 10;

const TABLE = {
  timeoutLoop: { title: "Timeout loop" },
  timeoutIfEmpty: { title: "Timeout only if empty" },
  requestReply: { title: "Request and reply" },
  dropTimer: { title: "Make a timer and drop it" },
  selectFour: { title: "Select over four" },
  buffered: { title: "Capacity 100" },
  unbuffered: { title: "Unbuffered" },
  reset: { title: "Reset, 1,000 delays" },
  refresh: { title: "Reset of idle timeouts" },
  afterFunc: { title: "afterFunc and stop" },
  sleeps: { title: "100,000 sleeps", n: PENDING },
  firing: { title: "100,000 callbacks that fire", n: PENDING },
  ticks: { title: "20,000 tasks that tick", n: TICKS_EACH * 20_000 },
  taskGroup: { title: "taskGroup, 8 at a time" },
  withTimeout: { title: "withTimeout" },
  batches: { title: "batches of 100", against: "buffered" },
  manyShapes: {
    title: "Timeout loop, many shapes",
    against: "timeoutLoop",
    extra: true,
  },
  manyToMany: { title: "100 senders, 100 receivers", extra: true },
  forAwait: { title: "for await", extra: true },
  selectSend: { title: "Select with two sends", extra: true },
  pipe: { title: "Weak pipe", extra: true },
  toOne: { title: "Broadcast, 1 reader", readers: 1, extra: true },
  toThousand: {
    title: "Broadcast, 1,000 readers",
    readers: 1000,
    n: PENDING,
    extra: true,
  },
  toTenThousand: {
    title: "Broadcast, 10,000 readers",
    readers: 10_000,
    n: PENDING,
    extra: true,
  },
} satisfies Record<string, Workload>;

export type WorkloadName = keyof typeof TABLE;

export const WORKLOADS: Record<WorkloadName, Workload> = TABLE;

export const ALL_ROWS = Object.keys(TABLE) as WorkloadName[];

/** The rows of the broadcast's table, and those of the main table and the chart. */
export const BROADCAST_ROWS = ALL_ROWS.filter((name) =>
  WORKLOADS[name].readers
);
export const MAIN_ROWS = ALL_ROWS.filter((name) => !WORKLOADS[name].readers);

export function isWorkload(name: string): name is WorkloadName {
  return Object.hasOwn(WORKLOADS, name);
}

export function check(condition: unknown): void {
  if (!condition) throw new Error("A workload got a wrong result");
}

/** Checks that `sum` adds up what `senders` have sent, 0 to `n / senders - 1` each. */
export function checkSum(sum: number, n: number, senders = 1): void {
  check(sum === n * (n / senders - 1) / 2);
}

export function times<T>(count: number, fn: (i: number) => T): T[] {
  return Array.from({ length: count }, (_, i) => fn(i));
}

export function noop(): void {}

const seed = Int32Array.of(1);

/** A whole number below `n`. Every contender gets the same series. */
export function randomBelow(n: number): number {
  seed[0] = Math.imul(seed[0]!, 1664525) + 1013904223;
  return (seed[0] >>> 8) % n;
}

/** One of 1,000 delays, from three minutes to about twenty. */
export function someDelay(): number {
  return TIMEOUT + 1000 * randomBelow(1000);
}

/** A workload whose setting up is done once, during the warm-up. */
export function prepared(setUp: () => Run | Promise<Run>): Run {
  let run: Run | undefined;
  return async (n) => (run ??= await setUp())(n);
}

/** Sets `n` callbacks of 1 to 10 ms, and waits until all have been called. */
export function fireAll(
  n: number,
  set: (ms: number, fn: () => void) => unknown,
): Promise<void> {
  return new Promise((resolve) => {
    let left = n;
    const fire = () => --left === 0 && resolve();
    for (let i = 0; i < n; i++) set(1 + i % 10, fire);
  });
}

/**
 * Resets random ones of many idle timeouts, as a server does: the event loop turns
 * in between, and the deadlines that were first set do come.
 */
export function idleTimeouts<T>(
  set: (ms: number) => T,
  reset: (timer: T, ms: number) => unknown,
): Run {
  const ms = 1000;
  return prepared(async () => {
    const timers = times(PENDING, () => set(ms));
    const run = async (n: number) => {
      for (let i = 1; i <= n; i++) {
        reset(timers[randomBelow(PENDING)]!, ms);
        if (i % 100 === 0) await new Promise((end) => setImmediate(end));
      }
    };
    // The samples begin when the first deadlines are behind.
    const end = performance.now() + 1.5 * ms;
    while (performance.now() < end) await run(N);
    return run;
  });
}

/** Tasks for a pool to run. Each takes a microtask. */
export function jobs(): { job(i: number): Promise<void>; sum(): number } {
  let sum = 0;
  return {
    async job(i) {
      await undefined;
      sum += i;
    },
    sum: () => sum,
  };
}
