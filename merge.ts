/**
 * Combines several channels into one.
 *
 * ```ts
 * import { fromIterable, merge } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const all = merge([fromIterable([1, 2]), fromIterable(["a"])]);
 * assertEquals(await Array.fromAsync(all), [1, "a", 2]);
 * ```
 *
 * @module
 */

import { invalid } from "./internal/base/check.ts";
import type { RecvChan } from "./internal/base/types.ts";
import { checkSource } from "./internal/channel/source.ts";
import { depthOver } from "./internal/derived/derived.ts";
import { Merge } from "./internal/derived/merge.ts";

const ACTION = "merge";

/**
 * A channel of the values of all `sources`. It takes a value from a source only
 * when something receives, and sources that are ready take turns.
 *
 * It closes when all sources have closed, or with the first error that a
 * receive meets. It never closes a source, and need not be stopped.
 *
 * @example A select that another case wins takes nothing
 * ```ts
 * import { after, Chan, merge, select } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const [clicks, keys] = [new Chan<string>(1), new Chan<string>(1)];
 * const events = merge([clicks, keys]);
 * assertEquals((await select({ events, idle: after(1) })).key, "idle");
 *
 * keys.trySend("Enter");
 * assertEquals((await events.recv()).value, "Enter");
 * ```
 *
 * @param sources They are read once, so one that is added later is not seen.
 * @throws {TypeError} If this library did not make one of the sources.
 * @throws {RangeError} If more than 1,024 merges, batches and weak pipes would
 * be stacked.
 */
export function merge<T>(sources: Iterable<RecvChan<T>>): RecvChan<T>;
/** The same for channels of different types, which give their union. */
export function merge<C extends RecvChan<unknown>>(
  sources: Iterable<C>,
): RecvChan<C extends RecvChan<infer T> ? T : never>;
export function merge<T>(sources: Iterable<RecvChan<T>>): RecvChan<T> {
  if (typeof sources?.[Symbol.iterator] !== "function") {
    throw invalid(ACTION, "sources must be an iterable of channels", sources);
  }
  const inputs = Array.from(
    sources,
    (chan, i) => checkSource(ACTION, chan, `source ${i}`),
  );
  return new Merge(depthOver(ACTION, inputs), inputs);
}
