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

import {
  checkFunction,
  checkNumber,
  invalid,
  option,
} from "./internal/base/check.ts";
import { clock } from "./internal/host/clock_in_force.ts";
import { scheduleOf } from "./internal/loop/schedule.ts";
import { runVirtual, untilQuiet } from "./internal/testing/virtual_time.ts";

/** Options of {@linkcode virtualTime}. */
export interface VirtualTimeOptions {
  /**
   * For how many real milliseconds the function may be blocked with no timer
   * pending, on real I/O for instance, before that counts as a deadlock.
   *
   * @default {1000}
   */
  deadlockAfter?: number | undefined;
}

/**
 * Runs `fn` on a clock that stands still while any task can run, then jumps to
 * the next deadline. No global is patched. When `fn` settles, real time returns
 * and what it left waiting never resumes. Calls cannot nest or overlap.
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
 */
export async function virtualTime<T>(
  fn: () => T | Promise<T>,
  options?: VirtualTimeOptions,
): Promise<T> {
  const action = "start virtual time";
  checkFunction(action, "fn", fn);
  const given = option(action, options, "deadlockAfter");
  const ms = given === undefined ? 1000 : given;
  checkNumber(action, "deadlockAfter", ms);
  if (ms < 0) {
    throw invalid(action, "deadlockAfter must not be negative", ms, RangeError);
  }
  return await runVirtual(fn, ms);
}

/**
 * Resolves once every task is blocked and every timer that is due has fired. It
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
 * How many timers of the current clock are pending: those that something is
 * blocked on, and the `afterFunc` calls still to come.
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
  return scheduleOf(clock(true)).size;
}
