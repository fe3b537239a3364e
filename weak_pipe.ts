/**
 * Converts the values of a channel that you do not own and that might never be
 * closed. A pipe does not keep an empty source alive, and closes once the source
 * has been collected.
 *
 * Collection has no deadline and does not keep the process alive, so close the
 * source where you can. A transform or a reader that refers to the source keeps
 * it alive, even through a scope that it only shares with another closure.
 *
 * ```ts
 * import { Chan, weakPipe } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const numbers = new Chan<number>(1);
 * const texts = weakPipe(numbers, String);
 * numbers.trySend(42);
 * assertEquals(await texts.recv(), { ok: true, value: "42" });
 * ```
 *
 * @module
 */

import { checkFunction, invalid, signalOption } from "./internal/base/check.ts";
import { checkChannel } from "./internal/channel/channel.ts";
import { cursorOver } from "./internal/channel/cursor.ts";
import { IterableSource } from "./internal/channel/iterable_source.ts";
import { asSource, type Source } from "./internal/channel/source.ts";
import { checkWeakSupport } from "./internal/channel/weak_link.ts";
import { depthOver } from "./internal/derived/derived.ts";
import { forward } from "./internal/derived/forward.ts";
import { Pipe } from "./internal/derived/pipe.ts";
import { bindContext } from "./internal/host/context.ts";
import { failed } from "./internal/scheduler/fairness.ts";
import type { Ending } from "./internal/wait/ending.ts";
import type { RecvChan, SendChan, WaitOptions } from "./chan.ts";

const ACTION = "create weak pipe";

/**
 * A channel of the values of `source`, transformed. It takes a value from the
 * source only when something receives, so it adds no buffer.
 *
 * It closes when the source closes or is collected, when `transform` throws, or
 * when `options.signal` aborts. It never closes the source.
 *
 * @example Usage
 * ```ts
 * import { Chan, weakPipe } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const source = new Chan<number>(2);
 * source.trySend(1);
 * source.trySend(2);
 * source.close();
 * assertEquals(await Array.fromAsync(weakPipe(source, (n) => n * 10)), [10, 20]);
 * ```
 *
 * @param source A channel, or any async iterable. An iterable counts as
 * collected once its pending `next()` can never settle.
 * @param transform Runs when a value is handed over. Its result is passed on as
 * it is, even a promise.
 * @throws {TypeError} If `source` is a stream that is locked, or if the host
 * has no `WeakRef` or `FinalizationRegistry`.
 * @throws {RangeError} If more than 1,024 merges, batches and weak pipes would
 * be stacked.
 */
export function weakPipe<T, U = T>(
  source: RecvChan<T> | AsyncIterable<T>,
  transform?: (value: T) => U,
  options?: WaitOptions,
): RecvChan<NoInfer<U>>;
/** The same, for a source whose type is a union of channels. */
export function weakPipe<
  S extends AsyncIterable<unknown>,
  U = S extends AsyncIterable<infer T> ? T : never,
>(
  source: S,
  transform?: (value: S extends AsyncIterable<infer T> ? T : never) => U,
  options?: WaitOptions,
): RecvChan<NoInfer<U>>;
export function weakPipe<T, U>(
  source: AsyncIterable<T>,
  transform?: (value: T) => U,
  options?: WaitOptions,
): RecvChan<U> {
  return createPipe(source, transform, signalOption(ACTION, options));
}

/**
 * Forwards the values of `source` to `destination`, transformed, one at a time.
 * It closes the destination when the output of {@linkcode weakPipe} would close,
 * with the same error if there is one.
 *
 * @example Usage
 * ```ts
 * import { Chan, weakPipeTo } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const source = new Chan<number>(1);
 * const destination = new Chan<string>(1);
 * source.trySend(1);
 * source.close();
 * await weakPipeTo(source, destination, String);
 * assertEquals(await Array.fromAsync(destination), ["1"]);
 * ```
 *
 * @returns A promise that settles once the destination is closed.
 * @throws It rejects with the error of that close, or with `ChanClosedError` if
 * something else closed the destination first. It also rejects with what
 * {@linkcode weakPipe} would throw, and with a `TypeError` if `destination` is
 * not a {@linkcode Chan}.
 */
export function weakPipeTo<T, U = T>(
  source: RecvChan<T> | AsyncIterable<T>,
  destination: SendChan<U>,
  transform: (value: T) => NoInfer<U>,
  options?: WaitOptions,
): Promise<void>;
/** The same, for a source whose type is a union of channels. */
export function weakPipeTo<S extends AsyncIterable<unknown>, U>(
  source: S,
  destination: SendChan<U>,
  transform: (
    value: S extends AsyncIterable<infer T> ? T : never,
  ) => NoInfer<U>,
  options?: WaitOptions,
): Promise<void>;
/** The same, for a transform that may or may not be there. */
export function weakPipeTo<
  T,
  U = T,
  F extends ((value: T) => NoInfer<U>) | undefined =
    | ((value: T) => U)
    | undefined,
>(
  source: RecvChan<T> | AsyncIterable<T>,
  destination: SendChan<U> & ([F] extends [undefined] ? never : unknown),
  transform: F,
  options?: WaitOptions,
): Promise<void>;
/** The same with no transform. The values must fit the destination as they are. */
export function weakPipeTo<T, U = T>(
  source: AsyncIterable<NoInfer<U>>,
  destination: SendChan<U>,
  transform?: undefined,
  options?: WaitOptions,
): Promise<void>;
export function weakPipeTo<T, U>(
  source: AsyncIterable<T>,
  destination: SendChan<U>,
  transform?: (value: T) => U,
  options?: WaitOptions,
): Promise<void> {
  // Not an async function, which would hold `source` until it returned.
  try {
    const channel = checkChannel(ACTION, "destination", destination);
    const signal = signalOption(ACTION, options);
    return forward(createPipe(source, transform, signal), channel, signal);
  } catch (error) {
    return failed(error);
  }
}

function createPipe<T, U>(
  source: RecvChan<T> | AsyncIterable<T>,
  transform: ((value: T) => U) | undefined,
  signal: AbortSignal | undefined,
): Pipe<T, U> {
  checkWeakSupport(ACTION);
  if (transform !== undefined) {
    checkFunction(ACTION, "transform", transform);
    transform = bindContext(transform);
  }
  const channel = asSource<T>(source);
  const depth = depthOver(ACTION, [channel]);
  if (channel) return new Pipe(depth, channel, { transform, signal });
  const cursor = cursorOver(source, "async");
  if (!cursor) {
    const must = "source must be a channel or an async iterable";
    throw invalid(ACTION, must, source);
  }
  const input = new IterableSource<T>(cursor);
  return new Pipe(depth, input, { transform, signal, release });
}

function release(source: Source<unknown>, ending: Ending): void {
  (source as IterableSource<unknown>).closeWith(ending);
}
