/**
 * A time limit for work that takes an `AbortSignal`.
 *
 * ```ts
 * import { HOUR, sleep, withTimeout } from "@lazychan/core";
 * import { assertRejects } from "@std/assert";
 *
 * const slow = withTimeout(5, (signal) => sleep(HOUR, { signal }));
 * await assertRejects(() => slow, DOMException, "timed out");
 * ```
 *
 * @module
 */

import {
  checkFunction,
  checkNumber,
  invalid,
  signalOption,
} from "./internal/base/check.ts";
import type { TimerOptions, WaitOptions } from "./internal/base/types.ts";
import { wakeFairly } from "./internal/scheduler/fairness.ts";
import { Timeout } from "./internal/timer/timeout.ts";
import { isPersistent } from "./internal/timer/timer_channel.ts";
import { throwIfAborted } from "./internal/wait/signal.ts";

const ACTION = "set timeout";

/**
 * Calls `fn` with a signal that aborts in `ms`. **`fn` must react to the
 * signal.** This waits for `fn` to end. For a promise that cannot be aborted,
 * use `select({ done: fromPromise(work), timeout: after(ms) })`.
 *
 * The signal's reason is a `DOMException` named `TimeoutError`.
 *
 * **Read a response's body inside `fn`.** Once `fn` has ended, its signal never
 * aborts, not even with the `signal` option, so a download that stalls later
 * would hang. To limit only the wait for the headers, give `fetch` the signal
 * `AbortSignal.any([signal, callerSignal])`.
 *
 * @example Usage
 * ```ts
 * import { SECOND, withTimeout } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const text = await withTimeout(30 * SECOND, async (signal) => {
 *   const response = await fetch("data:,hello", { signal });
 *   return await response.text();
 * });
 * assertEquals(text, "hello");
 * ```
 *
 * @param ms With 0 or less, `fn` gets a signal that is aborted already.
 * @param options An abort of `signal` is passed on with its reason. If it is
 * aborted already, `fn` does not run.
 * @returns The value of `fn`, even a late one.
 * @throws It rejects with the error of `fn`, with the reason of a `signal` that
 * is aborted already, or with a `RangeError` if `ms` is `NaN`.
 */
export function withTimeout<
  T,
  _R extends T | PromiseLike<T> = T | PromiseLike<T>,
>(
  ms: number,
  fn: (signal: AbortSignal) => T | PromiseLike<T>,
  options?: WaitOptions & TimerOptions,
): Promise<T>;
/** The same, for a function that returns one of several types of promise. */
export function withTimeout<
  T,
  R extends T | PromiseLike<T> = T | PromiseLike<T>,
>(
  ms: number,
  fn: (signal: AbortSignal) => R,
  options?: WaitOptions & TimerOptions,
): Promise<Awaited<R>>;
// Both overloads have the same type parameters. Otherwise a function that is declared
// as `typeof withTimeout` would get no types for its parameters.
export async function withTimeout<T>(
  ms: number,
  fn: (signal: AbortSignal) => T | PromiseLike<T>,
  options?: WaitOptions & TimerOptions,
): Promise<T> {
  let timeout: Timeout | undefined;
  try {
    checkArguments(ms, fn);
    const parent = signalOption(ACTION, options);
    const persistent = isPersistent(ACTION, options);
    throwIfAborted(parent);
    timeout = new Timeout(ms, persistent, parent);
    return await fn(timeout.signal);
  } catch (error) {
    // Here the stack leads to the caller. Where the timer fired, it did not.
    timeout?.restack();
    throw error;
  } finally {
    timeout?.cleanUp();
    const postponed = wakeFairly();
    if (postponed) await postponed;
  }
}

function checkArguments(ms: number, fn: unknown): void {
  checkNumber(ACTION, "delay", ms);
  if (
    typeof (fn as Partial<Promise<unknown>> | undefined)?.then === "function"
  ) {
    const must =
      "fn must be a function that heeds the signal it gets; for work that cannot, select on fromPromise() and after()";
    throw invalid(ACTION, must, fn);
  }
  checkFunction(ACTION, "fn", fn);
}
