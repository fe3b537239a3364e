/**
 * Channels from promises, iterables and web streams, and web streams from
 * channels.
 *
 * ```ts
 * import { after, fromIterable, select } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const body = fromIterable(new Response("hi").body!);
 * const r = await select({ chunk: body, timeout: after(5000) });
 * assertEquals(r.value, new TextEncoder().encode("hi"));
 * ```
 *
 * @module
 */

import { invalid, signalOption } from "./internal/base/check.ts";
import { Channel, checkChannel } from "./internal/channel/channel.ts";
import { cursorOver } from "./internal/channel/cursor.ts";
import { IterableSource } from "./internal/channel/iterable_source.ts";
import { checkSource } from "./internal/channel/source.ts";
import { abortError } from "./internal/host/abort.ts";
import { succeeded } from "./internal/scheduler/fairness.ts";
import { CLEAN_ENDING, failure } from "./internal/wait/ending.ts";
import { isBlocked, isClosed, type Outcome } from "./internal/wait/outcome.ts";
import { overdueObserver } from "./internal/wait/overdue.ts";
import { beginWait } from "./internal/wait/signal.ts";
import { UserCall } from "./internal/wait/user_call.ts";
import type { Waiter } from "./internal/wait/waiter.ts";
import type { RecvChan, SendChan, WaitOptions } from "./chan.ts";

/**
 * A channel that gives the promise's value once, and is then closed. A
 * rejection closes it with that error, which only a receive will see. Unlike
 * `Promise.race`, you can select on it any number of times without using up
 * memory.
 *
 * @example Usage
 * ```ts
 * import { after, fromPromise, select } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const answer = fromPromise(Promise.resolve(42));
 * const r = await select({ answer, timeout: after(5000) });
 * assertEquals(r, { key: "answer", ok: true, value: 42 });
 * ```
 */
export function fromPromise<T>(promise: PromiseLike<T>): RecvChan<T> {
  if (typeof promise?.then !== "function") {
    throw invalid("create channel", "promise must be a promise", promise);
  }
  const channel = new Channel<T>(1);
  Promise.resolve(promise).then((value) => {
    channel.offer(value);
    channel.closeWith(CLEAN_ENDING);
  }, (error) => channel.closeWith(failure(error)));
  return channel;
}

/**
 * A channel of the values of an iterable or a stream. It asks for one value at a
 * time, on demand, and keeps it for the next receive if a select is lost.
 *
 * @example Usage
 * ```ts
 * import { fromIterable } from "@lazychan/core/interop";
 * import { assertEquals } from "@std/assert";
 *
 * const letters = fromIterable("ab");
 * assertEquals(letters.tryRecv(), { ok: true, value: "a" });
 * assertEquals(await Array.fromAsync(letters), ["b"]);
 * ```
 *
 * @example Disposal calls the source's `return()`, and closes the channel without an error
 * ```ts
 * import { fromIterable } from "@lazychan/core/interop";
 * import { assertEquals } from "@std/assert";
 *
 * let cleanedUp = false;
 * function* count() {
 *   try {
 *     for (let n = 0;; n++) yield n;
 *   } finally {
 *     cleanedUp = true;
 *   }
 * }
 * {
 *   using numbers = fromIterable(count());
 *   for await (const n of numbers) if (n === 2) break;
 * }
 * assertEquals(cleanedUp, true);
 * ```
 *
 * @param options An abort calls the source's `return()`, `cancel()` or
 * `destroy()`, and closes the channel with the signal's reason. That does not end
 * a `readline` interface, so close one yourself. A server's request stays open.
 * @returns A channel that closes when the source ends, with its error if it
 * fails.
 * @throws {TypeError} If `source` is a stream that is locked.
 */
export function fromIterable<T>(
  source: AsyncIterable<T> | Iterable<T> | ReadableStream<T>,
  options?: WaitOptions,
): RecvChan<T> & Disposable {
  const signal = signalOption("create channel", options);
  const cursor = cursorOver(source, "any");
  if (!cursor) {
    const must = "source must be an iterable or a ReadableStream";
    throw invalid("create channel", must, source);
  }
  const channel = new IterableSource<T>(cursor, signal);
  if (!cursor.sync) overdueObserver?.called(channel, "fromIterable");
  return channel;
}

/**
 * A stream that receives from `chan`, one value for each read and none ahead.
 * Cancelling it withdraws its receive and leaves the channel open.
 *
 * @example Usage
 * ```ts
 * import { Chan, toReadableStream } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const c = new Chan<string>(1);
 * c.trySend("hi");
 * c.close();
 * const bytes = toReadableStream(c).pipeThrough(new TextEncoderStream());
 * assertEquals(await new Response(bytes).text(), "hi");
 * ```
 *
 * @returns A stream that ends when the channel is closed and empty, with the
 * error of the close if there is one.
 * @throws {TypeError} If this library did not make `chan`.
 */
export function toReadableStream<T>(chan: RecvChan<T>): ReadableStream<T> {
  const source = checkSource("create stream", chan);
  let wait: Waiter<void> | undefined;
  let cancelled = false;
  const userCall = new UserCall("toReadableStream", source);
  return new ReadableStream<T>({
    pull(stream) {
      // The value enters the stream as it leaves the channel. After an `await`,
      // a cancel could have come in between and lost it.
      const pass = (outcome: Outcome) => {
        // A pipe's transform may have cancelled the stream on the way.
        if (cancelled) return;
        if (isClosed(outcome)) stream.close();
        else stream.enqueue(outcome as T);
      };
      const polled = source.poll(true);
      if (isBlocked(polled)) {
        wait = beginWait(pass, undefined, "recv", userCall, source.guards);
        source.enqueue(wait.forNextQueue());
        return wait.promise;
      }
      pass(polled);
      return succeeded(source.guards);
    },
    cancel() {
      cancelled = true;
      wait?.withdraw();
    },
  }, { highWaterMark: 0 });
}

/**
 * A stream that sends to `chan`. A write completes when its send does. Closing
 * the stream closes the channel, and aborting it closes the channel with the
 * reason.
 *
 * @example Usage
 * ```ts
 * import { Chan, toWritableStream } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const c = new Chan<number>(Infinity);
 * await ReadableStream.from([1, 2]).pipeTo(toWritableStream(c));
 * assertEquals(await Array.fromAsync(c), [1, 2]);
 * ```
 *
 * @returns A stream whose writes and close reject with
 * {@linkcode ChanClosedError} if something else has closed the channel.
 * @throws {TypeError} If `chan` is not a {@linkcode Chan}.
 */
export function toWritableStream<T>(chan: SendChan<T>): WritableStream<T> {
  const channel = checkChannel("create stream", "chan", chan);
  const userCall = new UserCall("toWritableStream", channel);
  return new WritableStream<T>({
    write: (value, { signal }) => channel.submit(value, { signal }, userCall),
    close: () => channel.closeWith(CLEAN_ENDING),
    abort(reason) {
      // Receivers must not take an abort without a reason for a clean close.
      reason ??= abortError("The stream was aborted");
      if (!channel.ending) channel.closeWith(failure(reason));
    },
  });
}
