/**
 * The clock that timers run on.
 *
 * ```ts
 * import { now, since, sleep } from "@lazychan/core";
 * import { assert } from "@std/assert";
 *
 * const start = now();
 * await sleep(2);
 * assert(since(start) >= 2);
 * ```
 *
 * @module
 */

import { checkNumber, invalid } from "./internal/base/check.ts";
import { clock } from "./internal/clock/current_clock.ts";
import { wallTime } from "./internal/host/globals.ts";

/**
 * Milliseconds since the Unix epoch, with fractions, on a clock that does not
 * jump when the system's date is set. In a test it follows virtual time or fake
 * timers, and returns to the real time afterwards.
 *
 * @example Usage
 * ```ts
 * import { now } from "@lazychan/core/clock";
 * import { assert } from "@std/assert";
 *
 * assert(now() <= now());
 * ```
 */
export function now(): number {
  return clock().now();
}

/**
 * The milliseconds that have passed since `time`.
 *
 * @example Usage
 * ```ts
 * import { now, since } from "@lazychan/core/clock";
 * import { assert } from "@std/assert";
 *
 * assert(since(now() - 1000) >= 1000);
 * ```
 *
 * @param time A time from {@linkcode now} or from a timer, or a `Date`, which is
 * compared with the system's date.
 * @throws {RangeError} If `time` is `NaN` or an invalid `Date`.
 */
export function since(time: number | Date): number {
  if (typeof time === "number") {
    checkNumber("measure time", "time", time);
    return clock().now() - time;
  }
  // Not `instanceof`: fake timers and frames have a `Date` of their own.
  if (Object.prototype.toString.call(time) !== "[object Date]") {
    throw invalid("measure time", "time must be a number or a Date", time);
  }
  if (Number.isNaN(time.getTime())) {
    throw new RangeError("Cannot measure time: received an invalid Date");
  }
  return wallTime() - time.getTime();
}

/**
 * The milliseconds that are left until `time`: negative if it has passed.
 *
 * @example A timer for a deadline
 * ```ts
 * import { after, now, until } from "@lazychan/core";
 * import { assert } from "@std/assert";
 *
 * const deadline = now() + 2;
 * await after(until(deadline)).recv();
 * assert(until(deadline) <= 0);
 * ```
 *
 * @param time A time from {@linkcode now} or from a timer, or a `Date`, which is
 * compared with the system's date.
 * @throws {RangeError} If `time` is `NaN` or an invalid `Date`.
 */
export function until(time: number | Date): number {
  // Not `-since(time)`, which would turn 0 into -0.
  return 0 - since(time);
}
