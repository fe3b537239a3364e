/**
 * Timers that fire once. A timer uses no resources while nothing waits on it,
 * so it is garbage-collected without `stop()`. After `stop()` or `reset()`, it
 * never gives a value from before. Delays are in milliseconds.
 *
 * ```ts
 * import { Timer } from "@lazychan/core/timer";
 * import { assertEquals } from "@std/assert";
 *
 * const timer = new Timer(0);
 * timer.reset(60_000);
 * assertEquals(timer.c.tryRecv(), undefined);
 * ```
 *
 * @module
 */

import { checkFunction, checkNumber } from "./internal/base/check.ts";
import { inspectAs } from "./internal/base/inspect.ts";
import type {
  RecvChan,
  TimerOptions,
  WaitOptions,
} from "./internal/base/types.ts";
import { failed } from "./internal/scheduler/fairness.ts";
import { Callback, CallbackHandle } from "./internal/timer/callback.ts";
import { beginSleep } from "./internal/timer/sleep.ts";
import { isPersistent, TimerChannel } from "./internal/timer/timer_channel.ts";

export type { TimerOptions } from "./internal/base/types.ts";

/**
 * A timer that can be stopped and reset.
 *
 * @example A timer that starts stopped
 * ```ts
 * import { Timer } from "@lazychan/core/timer";
 * import { assertEquals } from "@std/assert";
 *
 * const flush = new Timer();
 * const waiting = flush.c.recv();
 * flush.reset(1);
 * assertEquals((await waiting).ok, true);
 * ```
 */
export class Timer implements Disposable {
  /** Yields the time for which the timer was due. It is never closed. */
  readonly c: RecvChan<number>;
  readonly #timer: TimerChannel;

  static #inspect = inspectAs(this, (self) => self.#timer);

  /**
   * Makes a timer.
   *
   * @param ms The delay. With 0 or less it is due at once, with `Infinity`
   * never. With none, the timer is stopped until it is reset.
   * @throws {RangeError} If `ms` is `NaN`.
   */
  constructor(ms?: number, options?: TimerOptions) {
    this.c = this.#timer = new TimerChannel("create timer", options);
    if (ms !== undefined) start("create timer", this.#timer, ms);
  }

  /**
   * The milliseconds until the timer is due, or 0 if it is due and not yet
   * received. It is `undefined` if the timer was never started, was stopped, or
   * has been received. Reading it changes nothing.
   *
   * @example Pausing and resuming
   * ```ts
   * import { HOUR, MINUTE, sleep, Timer } from "@lazychan/core";
   * import { virtualTime } from "@lazychan/core/testing";
   * import { assertEquals } from "@std/assert";
   *
   * await virtualTime(async () => {
   *   const countdown = new Timer(3 * MINUTE);
   *   await sleep(MINUTE);
   *   const left = countdown.remaining;
   *   countdown.stop();
   *
   *   await sleep(HOUR);
   *   if (left !== undefined) countdown.reset(left);
   *   assertEquals(countdown.remaining, 2 * MINUTE);
   * });
   * ```
   */
  get remaining(): number | undefined {
    return this.#timer.timeLeft();
  }

  /**
   * Stops the timer. A task that is waiting on it goes on waiting.
   *
   * @example Usage
   * ```ts
   * import { Timer } from "@lazychan/core/timer";
   * import { assertEquals } from "@std/assert";
   *
   * const timer = new Timer(0);
   * assertEquals([timer.stop(), timer.stop()], [true, false]);
   * assertEquals(timer.c.tryRecv(), undefined);
   * ```
   *
   * @returns Whether it was running, or due and not yet received.
   */
  stop(): boolean {
    return this.#timer.halt();
  }

  /**
   * Makes the timer due `ms` from now, even if it has fired or was stopped. A task
   * that is waiting on it resumes at the new deadline.
   *
   * @example Usage
   * ```ts
   * import { Timer } from "@lazychan/core/timer";
   * import { assertEquals } from "@std/assert";
   *
   * const timer = new Timer(60_000);
   * assertEquals(timer.reset(0), true);
   * assertEquals(timer.c.tryRecv()?.ok, true);
   * ```
   *
   * @returns Whether it was running, or due and not yet received.
   * @throws {RangeError} If `ms` is `NaN`.
   */
  reset(ms: number): boolean {
    return start("reset timer", this.#timer, ms);
  }

  /** Stops the timer. */
  [Symbol.dispose](): void {
    this.stop();
  }
}

/**
 * A channel that gets one value, `ms` from now: the time for which it was due.
 * Use it as the timeout of a select. It needs no cleaning up.
 *
 * It is not a promise, so `await after(ms)` does not wait. For that, use
 * {@linkcode sleep}.
 *
 * @example Usage
 * ```ts
 * import { after, Chan, select } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const r = await select({ data: new Chan<string>(), timeout: after(1) });
 * assertEquals(r.key, "timeout");
 * ```
 *
 * @param ms The delay. With 0 or less it is due at once, with `Infinity` never.
 * @throws {RangeError} If `ms` is `NaN`.
 */
export function after(ms: number, options?: TimerOptions): RecvChan<number> {
  const timer = new TimerChannel("create timer", options);
  start("create timer", timer, ms);
  return timer;
}

/** The handle of an {@linkcode afterFunc}. Disposal stops it. */
export interface FuncTimer extends Disposable {
  /**
   * The milliseconds until the call is due, or 0 if it is due and not yet made.
   * It is `undefined` if no call is to come. The result of `afterFunc` always
   * has this member.
   */
  readonly remaining?: number | undefined;
  /**
   * Cancels the call.
   *
   * @returns Whether a call was still to come.
   */
  stop(): boolean;
  /**
   * Moves the call to `ms` from now, or schedules another if it has run or was
   * stopped.
   *
   * @returns Whether a call was still to come.
   * @throws {RangeError} If `ms` is `NaN`.
   */
  reset(ms: number): boolean;
}

/**
 * Calls `fn` once, `ms` from now, and never before returning.
 *
 * @example Usage
 * ```ts
 * import { afterFunc, sleep } from "@lazychan/core/timer";
 * import { assertEquals } from "@std/assert";
 *
 * const calls: string[] = [];
 * afterFunc(1, () => calls.push("kept"));
 * afterFunc(1, () => calls.push("stopped")).stop();
 * await sleep(2);
 * assertEquals(calls, ["kept"]);
 * ```
 *
 * @param ms The delay. With 0 or less it is due at once, with `Infinity` never.
 * @param fn It runs in the async context of the caller, and what it throws is
 * reported as uncaught.
 * @throws {RangeError} If `ms` is `NaN`.
 */
export function afterFunc(
  ms: number,
  fn: () => unknown,
  options?: TimerOptions,
): FuncTimer {
  checkNumber("create timer", "delay", ms);
  checkFunction("create timer", "fn", fn);
  const timer = new Callback(fn, isPersistent("create timer", options));
  timer.start(ms);
  return new CallbackHandle(timer);
}

/**
 * Resolves `ms` from now.
 *
 * @example A sleep that is cut short
 * ```ts
 * import { sleep } from "@lazychan/core/timer";
 * import { assertRejects } from "@std/assert";
 *
 * const shutdown = new AbortController();
 * const backoff = sleep(60_000, { signal: shutdown.signal });
 * shutdown.abort(new Error("shutting down"));
 * await assertRejects(() => backoff, Error, "shutting down");
 * ```
 *
 * @param ms With 0 or less, it lets the event loop run once.
 * @throws It rejects with the signal's reason if it aborts first, or with a
 * `RangeError` if `ms` is `NaN`.
 */
export function sleep(
  ms: number,
  options?: WaitOptions & TimerOptions,
): Promise<void> {
  try {
    return beginSleep(ms, options);
  } catch (error) {
    return failed(error);
  }
}

function start(action: string, timer: TimerChannel, ms: number): boolean {
  checkNumber(action, "delay", ms);
  return timer.start(ms);
}
