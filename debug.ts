/**
 * Finds out why a program is stuck: who waits, on what, and through which calls.
 *
 * ```ts
 * import { Chan } from "@lazychan/core";
 * import { trackWaits } from "@lazychan/core/debug";
 * import { assert } from "@std/assert";
 *
 * using waits = trackWaits();
 * new Chan().recv();
 * assert(waits.report().includes("recv on Chan(0/0, 1 receiver waiting)"));
 * ```
 *
 * @module
 */

import { Tracker } from "./internal/testing/tracker.ts";

/** What {@linkcode trackWaits} returns. Disposal switches it off and empties it. */
export interface WaitTracker extends Disposable {
  /** How many of the waits that it has seen are still blocked. */
  readonly count: number;
  /**
   * Lists them, each with its operation, how long it has waited and the calls
   * that led to it. Equal ones are counted together. It also lists each
   * `withTimeout` and `fromIterable` whose work was told to stop and has not,
   * which `count` leaves out.
   *
   * @returns Text for people, whose form may change.
   */
  report(): string;
}

/**
 * Tracks the waits that begin from now on, in real or virtual time. While it is
 * on, each of them costs a stack trace, and its task is not collected.
 *
 * @example Usage
 * ```ts
 * import { Chan } from "@lazychan/core";
 * import { trackWaits } from "@lazychan/core/debug";
 * import { assertEquals } from "@std/assert";
 *
 * using waits = trackWaits();
 * const jobs = new Chan<string>();
 * jobs.recv();
 * assertEquals(waits.count, 1);
 * jobs.close();
 * assertEquals(waits.count, 0);
 * ```
 *
 * @returns The tracker, which is on until it is disposed of.
 */
export function trackWaits(): WaitTracker {
  return new Tracker();
}
