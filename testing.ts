/**
 * Virtual time, for tests of code that uses lazychan's timers.
 *
 * ```ts
 * import { HOUR, now, since, sleep } from "@lazychan/core";
 * import { virtualTime } from "@lazychan/core/testing";
 * import { assertEquals } from "@std/assert";
 *
 * await virtualTime(async () => {
 *   const start = now();
 *   await sleep(24 * HOUR);
 *   assertEquals(since(start), 24 * HOUR);
 * });
 * ```
 *
 * @module
 */

import { scheduleOf } from "./internal/alarms/schedule.ts";
import {
  checkFunction,
  checkNotNegative,
  checkNumber,
  flagOption,
  invalid,
  option,
  signalOption,
} from "./internal/base/check.ts";
import { clock, clockForTimers } from "./internal/clock/current_clock.ts";
import { wakeFairly } from "./internal/scheduler/fairness.ts";
import { untilQuiet, VirtualClock } from "./internal/testing/virtual_clock.ts";
import { runInVirtualTime } from "./internal/testing/virtual_time.ts";
import { throwIfAborted } from "./internal/wait/signal.ts";

/** Options of {@linkcode virtualTime}. */
export interface VirtualTimeOptions {
  /**
   * For how many real milliseconds the function may be blocked with no timer
   * pending, on real I/O for instance, before that counts as a deadlock.
   *
   * @default {1000}
   */
  deadlockAfter?: number | undefined;
  /**
   * After how many real milliseconds the run is ended and rejected, even if a
   * ticker or a busy channel loop keeps it going. By default there is no limit,
   * but if the clock is still jumping after about 3 real seconds, `console.warn`
   * gets a report. Any `timeout`, even `Infinity`, turns that off.
   */
  timeout?: number | undefined;
  /** Ends the run likewise, with the signal's reason. Pass the test runner's. */
  signal?: AbortSignal | undefined;
  /** Makes select's choices the same in each run and on each host. */
  seed?: number | undefined;
  /**
   * Whether to reject if the function leaves a wait or a callback behind.
   *
   * @default {false}
   */
  failOnLeak?: boolean | undefined;
}

/**
 * Runs `fn` on a clock that jumps to the next timer whenever every task is
 * waiting. Only this library's clock is virtual: `setTimeout` and `Date` stay
 * real.
 *
 * When `fn` settles, real time returns, and the tasks that it left waiting
 * never resume.
 *
 * @example Usage
 * ```ts
 * import { after, Chan, MINUTE, select } from "@lazychan/core";
 * import { virtualTime } from "@lazychan/core/testing";
 * import { assertEquals } from "@std/assert";
 *
 * const r = await virtualTime(() =>
 *   select({ reply: new Chan<string>(), timeout: after(3 * MINUTE) })
 * );
 * assertEquals(r.key, "timeout");
 * ```
 *
 * @returns The value of `fn`.
 * @throws It rejects with the error of `fn`, or with the signal's reason. If
 * `fn` is stuck, reaches the `timeout` or leaks under `failOnLeak`, it rejects
 * with a report of who waits, on what, and through which calls. It also rejects if
 * another call is running, and with a `RangeError` if a time is negative or a
 * number is `NaN`.
 */
export function virtualTime<
  T,
  _R extends T | PromiseLike<T> = T | PromiseLike<T>,
>(
  fn: () => T | PromiseLike<T>,
  options?: VirtualTimeOptions,
): Promise<T>;
/** The same, for a function that returns one of several types of promise. */
export function virtualTime<
  T,
  R extends T | PromiseLike<T> = T | PromiseLike<T>,
>(
  fn: () => R,
  options?: VirtualTimeOptions,
): Promise<Awaited<R>>;
// Both overloads have the same type parameters. Otherwise a function that is declared
// as `typeof virtualTime` would get no types for its parameters.
export async function virtualTime<T>(
  fn: () => T | PromiseLike<T>,
  options?: VirtualTimeOptions,
): Promise<T> {
  const action = "start virtual time";
  checkFunction(action, "fn", fn);
  const signal = signalOption(action, options);
  const deadlockAfter = option(action, options, "deadlockAfter", 1000);
  checkNotNegative(action, "deadlockAfter", deadlockAfter);
  const timeout = option(action, options, "timeout");
  if (timeout !== undefined) checkNotNegative(action, "timeout", timeout);
  const seed = option(action, options, "seed");
  if (seed !== undefined) checkNumber(action, "seed", seed);
  const failOnLeak = flagOption(action, options, "failOnLeak") ?? false;
  throwIfAborted(signal);
  return await runInVirtualTime(fn, {
    deadlockAfter,
    timeout,
    signal,
    seed,
    failOnLeak,
  });
}

/**
 * Keeps the virtual clock still while real work is pending, so that no timeout
 * beats it and no deadlock is reported. Outside virtual time it only passes the
 * result on.
 *
 * @example Usage
 * ```ts
 * import { after, fromPromise, HOUR, select } from "@lazychan/core";
 * import { holdClock, virtualTime } from "@lazychan/core/testing";
 * import { assertEquals } from "@std/assert";
 *
 * const r = await virtualTime(() => {
 *   const hashing = holdClock(crypto.subtle.digest("SHA-256", new Uint8Array(1)));
 *   return select({ hash: fromPromise(hashing), timeout: after(HOUR) });
 * });
 * assertEquals(r.key, "hash");
 * ```
 *
 * @param work It must not itself wait for virtual time to pass.
 * @returns A promise that settles as `work` does, or never if the virtual time
 * in which it began has ended by then.
 */
export async function holdClock<T>(work: PromiseLike<T>): Promise<T> {
  if (typeof work?.then !== "function") {
    throw invalid("hold the clock", "work must be a promise", work);
  }
  const current = clock();
  const release = current instanceof VirtualClock && current.hold();
  try {
    return await work;
  } finally {
    // If its test has ended, the task must not go on in real time.
    await (!release || release() ? wakeFairly() : new Promise(() => {}));
  }
}

/**
 * Resolves once every task is waiting and every timer that is due has fired. It
 * does not move the virtual clock.
 *
 * @example Usage
 * ```ts
 * import { afterFunc } from "@lazychan/core";
 * import { settle, virtualTime } from "@lazychan/core/testing";
 * import { assertEquals } from "@std/assert";
 *
 * await virtualTime(async () => {
 *   const ran: number[] = [];
 *   for (const ms of [0, 1]) afterFunc(ms, () => ran.push(ms));
 *   await settle();
 *   assertEquals(ran, [0]);
 * });
 * ```
 */
export function settle(): Promise<void> {
  return untilQuiet();
}

/**
 * How many running timers something is waiting on, counting each `afterFunc` that is
 * still to run.
 *
 * @example Usage
 * ```ts
 * import { after } from "@lazychan/core";
 * import { timerCount } from "@lazychan/core/testing";
 * import { assertEquals } from "@std/assert";
 *
 * const timeout = after(60_000);
 * assertEquals(timerCount(), 0);
 *
 * const controller = new AbortController();
 * const waiting = timeout.recv({ signal: controller.signal }).catch(() => {});
 * assertEquals(timerCount(), 1);
 * controller.abort();
 * await waiting;
 * ```
 */
export function timerCount(): number {
  return scheduleOf(clockForTimers()).size;
}
