/**
 * Groups the values of a channel into arrays, by size or by time.
 *
 * ```ts
 * import { batches, fromIterable } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const pairs = batches(fromIterable([1, 2, 3]), 2);
 * assertEquals(await Array.fromAsync(pairs), [[1, 2], [3]]);
 * ```
 *
 * @module
 */

import { checkCount, checkNotNegative, option } from "./internal/base/check.ts";
import type { RecvChan, TimerOptions } from "./internal/base/types.ts";
import { checkSource } from "./internal/channel/source.ts";
import { Batches } from "./internal/derived/batches.ts";
import { depthOver } from "./internal/derived/derived.ts";
import { LingeringBatches } from "./internal/derived/lingering_batches.ts";
import { TimerChannel } from "./internal/timer/timer_channel.ts";

const ACTION = "create batches";

/** Options of {@linkcode batches}. */
export interface BatchesOptions extends TimerOptions {
  /**
   * For how many milliseconds after its first value a batch waits to fill up. By
   * default it does not wait.
   */
  linger?: number | undefined;
}

/**
 * A channel of arrays of 1 to `max` values of `source`, in order. Values arrive
 * before the source's close or error.
 *
 * Without `linger`, a batch is whatever is ready at the receive. With `linger`,
 * a batch waits up to that many milliseconds after its first value to fill up.
 * It is ready sooner if it is full, or if the source ends.
 *
 * Values are taken from the source only while something receives. If that
 * receive loses a select or is aborted, they are kept for the next one. So call
 * `batches` once, outside the loop.
 *
 * @example Usage
 * ```ts
 * import { batches, Chan } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const rows = new Chan<string>();
 * const writing = batches(rows, 100, { linger: 5 }).recv();
 * rows.trySend("a");
 * rows.trySend("b");
 * assertEquals((await writing).value, ["a", "b"]);
 * ```
 *
 * @param max The size of a full batch: a whole number from 1, or `Infinity`.
 * @throws {TypeError} If this library did not make `source`.
 * @throws {RangeError} If `max` is out of range, if `linger` is negative or
 * `NaN`, or if more than 1,024 merges, batches and weak pipes would be stacked.
 */
export function batches<T>(
  source: RecvChan<T>,
  max: number,
  options?: BatchesOptions,
): RecvChan<T[]> {
  const input = checkSource(ACTION, source, "source");
  checkCount(ACTION, "max", max);
  const linger = option(ACTION, options, "linger");
  const timer = new TimerChannel(ACTION, options);
  const depth = depthOver(ACTION, [input]);
  if (linger === undefined) return new Batches(depth, input, max);
  checkNotNegative(ACTION, "linger", linger);
  return new LingeringBatches(depth, input, max, linger, timer);
}
