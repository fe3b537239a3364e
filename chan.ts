/**
 * Channels: queues between async functions. A receiver waits until there is a
 * value, and a sender waits until there is room.
 *
 * ```ts
 * import { Chan } from "@lazychan/core/chan";
 * import { assertEquals } from "@std/assert";
 *
 * const c = new Chan<string>(2);
 * await c.send("a");
 * await c.send("b");
 * c.close();
 * assertEquals(await Array.fromAsync(c), ["a", "b"]);
 * ```
 *
 * @module
 */

import { CASE, checkCount, signalOption } from "./internal/base/check.ts";
import { ASYNC_ITERATOR, inspectAs } from "./internal/base/inspect.ts";
import type {
  Received,
  RecvChan,
  SendChan,
  WaitOptions,
} from "./internal/base/types.ts";
import { InnerChannel } from "./internal/channel/channel.ts";
import { checkSource, SourceIterator } from "./internal/channel/source.ts";
import { endingOf } from "./internal/wait/ending.ts";

export type {
  Received,
  RecvChan,
  SendChan,
  WaitOptions,
} from "./internal/base/types.ts";
export { ChanClosedError } from "./internal/base/closed_error.ts";

/**
 * A channel. Each value goes to one receiver, in the order in which the values
 * were sent. An operation takes effect when it is called, not when it is
 * awaited.
 *
 * @example With no buffer, a send needs a receiver that is waiting
 * ```ts
 * import { Chan } from "@lazychan/core/chan";
 * import { assertEquals } from "@std/assert";
 *
 * const c = new Chan<number>();
 * assertEquals(c.trySend(1), false);
 *
 * const receiving = c.recv();
 * assertEquals(c.trySend(2), true);
 * assertEquals(await receiving, { ok: true, value: 2 });
 * ```
 *
 * @typeParam T The type of the values.
 */
export class Chan<T> implements RecvChan<T>, SendChan<T>, Disposable {
  // A `#private` field would throw behind a Proxy, such as Valtio's.
  private readonly [CASE]: InnerChannel<T>;

  /**
   * Makes an open channel.
   *
   * @param capacity How many values it buffers: 0 by default, `Infinity` for no
   * bound. Memory follows what is buffered, not the capacity.
   * @throws {RangeError} If `capacity` is negative, fractional or `NaN`.
   */
  constructor(capacity: number = 0) {
    checkCount("create channel", "capacity", capacity, 0);
    this[CASE] = new InnerChannel(Math.abs(capacity));
  }

  /** How many values are buffered. */
  get len(): number {
    return this[CASE].len;
  }

  /** How many values can be buffered. */
  get cap(): number {
    return this[CASE].cap;
  }

  /** Whether it has been closed. Buffered values may still be on their way. */
  get closed(): boolean {
    return this[CASE].ending !== undefined;
  }

  /**
   * Hands `value` to a receiver or to the buffer, waiting for room if need be.
   *
   * @example Usage
   * ```ts
   * import { Chan } from "@lazychan/core/chan";
   * import { assertEquals } from "@std/assert";
   *
   * const c = new Chan<string>(1);
   * await c.send("hello");
   * assertEquals(c.len, 1);
   * ```
   *
   * @throws It rejects with {@linkcode ChanClosedError} if the channel is
   * closed first, or with the signal's reason if it aborts first.
   */
  send(value: T, options?: WaitOptions): Promise<void> {
    return this[CASE].submit(value, options);
  }

  /**
   * Sends if that needs no wait.
   *
   * @example Usage
   * ```ts
   * import { Chan } from "@lazychan/core/chan";
   * import { assertEquals } from "@std/assert";
   *
   * const c = new Chan<number>(1);
   * assertEquals([c.trySend(1), c.trySend(2)], [true, false]);
   * ```
   *
   * @returns Whether it sent the value.
   * @throws {ChanClosedError} If the channel is closed.
   */
  trySend(value: T): boolean {
    return this[CASE].offer(value);
  }

  /**
   * Takes the next value, waiting for one if need be.
   *
   * @example Withdrawing a receive
   * ```ts
   * import { Chan } from "@lazychan/core/chan";
   * import { assertRejects } from "@std/assert";
   *
   * const controller = new AbortController();
   * const receiving = new Chan().recv({ signal: controller.signal });
   * controller.abort(new Error("enough"));
   * await assertRejects(() => receiving, Error, "enough");
   * ```
   *
   * @returns The value, or `ok: false` once the channel is closed and empty.
   * @throws It rejects with the error of the close, if there was one and the
   * channel is empty, or with the signal's reason if it aborts first.
   */
  recv(options?: WaitOptions): Promise<Received<T>> {
    return this[CASE].recv(options);
  }

  /**
   * Receives if that needs no wait.
   *
   * @example Usage
   * ```ts
   * import { Chan } from "@lazychan/core/chan";
   * import { assertEquals } from "@std/assert";
   *
   * const c = new Chan<number>(1);
   * assertEquals(c.tryRecv(), undefined);
   * c.trySend(1);
   * assertEquals(c.tryRecv(), { ok: true, value: 1 });
   * ```
   *
   * @returns What `recv` would give, or `undefined` if that would have to wait.
   * @throws The error of the close, if there was one and the channel is empty.
   */
  tryRecv(): Received<T> | undefined {
    return this[CASE].tryRecv();
  }

  /**
   * Closes the channel. Buffered values still arrive. Waiting senders and later
   * sends fail with {@linkcode ChanClosedError}.
   *
   * @example Passing an error to the receivers
   * ```ts
   * import { Chan } from "@lazychan/core/chan";
   * import { assertRejects } from "@std/assert";
   *
   * const c = new Chan<number>();
   * c.close(new Error("disk full"));
   * await assertRejects(() => c.recv(), Error, "disk full");
   * ```
   *
   * @param error What receives fail with, instead of giving `ok: false`.
   * @throws {ChanClosedError} If the channel is closed already.
   */
  close(error?: unknown): void {
    this[CASE].closeWith(endingOf(error));
  }

  /**
   * Yields each value until the channel is closed. Leaving does not close it.
   *
   * @returns An iterator that rejects after the last value if the close had an
   * error.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return this[CASE][ASYNC_ITERATOR]();
  }

  /** Closes the channel if it is open. */
  [Symbol.dispose](): void {
    if (!this.closed) this.close();
  }
}

// On Hermes both methods above got the name "undefined", and the later one won.
Chan.prototype[ASYNC_ITERATOR] ??= function (this: Chan<unknown>) {
  return this[CASE][ASYNC_ITERATOR]();
};
inspectAs(Chan, (self) => self[CASE]);

/**
 * Lets a `for await` over a channel be cancelled. No value is lost, and the
 * channel stays open. Inside a task group, write `range(chan, group)`.
 *
 * @example Usage
 * ```ts
 * import { Chan, range } from "@lazychan/core/chan";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * const [jobs, shutdown] = [new Chan<string>(2), new AbortController()];
 * jobs.trySend("first");
 * jobs.trySend("second");
 * await assertRejects(async () => {
 *   for await (const _ of range(jobs, { signal: shutdown.signal })) {
 *     shutdown.abort(new Error("stop"));
 *   }
 * }, Error, "stop");
 * assertEquals(jobs.tryRecv()?.value, "second");
 * ```
 *
 * @returns An iterator over the values. It rejects with the signal's reason
 * after an abort, and after the last value if the close had an error.
 * @throws {TypeError} If this library did not make `chan`.
 */
export function range<T>(
  chan: RecvChan<T>,
  options?: WaitOptions,
): AsyncIterableIterator<T> {
  return new SourceIterator(
    checkSource("iterate", chan),
    signalOption("iterate", options),
  );
}
