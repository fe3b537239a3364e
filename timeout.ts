/**
 * A signal that aborts after a time: Go's `context.WithTimeout`.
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
import { Callback } from "./internal/cases/callback.ts";
import { isPersistent } from "./internal/cases/timer_channel.ts";
import { onAbort } from "./internal/wait/listener.ts";
import { throwIfAborted } from "./internal/wait/signal.ts";

const ACTION = "set timeout";

/**
 * Calls `fn` with a signal that aborts in `ms`. **`fn` must heed the signal**: this
 * settles as `fn` does and never sooner, so no result is dropped. For work that
 * cannot, use `select({ done: fromPromise(work), timeout: after(ms) })`.
 *
 * The reason is a `DOMException` named `TimeoutError`. Once `fn` has ended, no
 * timer or listener is left, and the signal never aborts.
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
 */
export async function withTimeout<T>(
  ms: number,
  fn: (signal: AbortSignal) => T | PromiseLike<T>,
  options?: WaitOptions & TimerOptions,
): Promise<T> {
  checkNumber(ACTION, "delay", ms);
  if (typeof (fn as Partial<PromiseLike<T>> | undefined)?.then === "function") {
    const must =
      "fn must be a function that heeds the signal it gets; for work that cannot, select on fromPromise() and after()";
    throw invalid(ACTION, must, fn);
  }
  checkFunction(ACTION, "fn", fn);
  const parent = signalOption(ACTION, options);
  const controller = new AbortController();
  const timeOut = () =>
    controller.abort(
      new DOMException(
        `The operation timed out after ${ms} ms`,
        "TimeoutError",
      ),
    );
  const timer = new Callback(timeOut, isPersistent(ACTION, options));
  throwIfAborted(parent);
  if (ms > 0) timer.start(ms);
  else timeOut();
  const listener = parent && onAbort(parent, (reason) => {
    timer.halt();
    controller.abort(reason);
  });
  try {
    return await fn(controller.signal);
  } finally {
    timer.halt();
    listener?.withdraw();
  }
}
