// The channel behind `Chan`.
//
// Invariants, between any two operations:
// - Receivers wait only while the buffer is empty, senders only while it is
//   full. Both wait at once only if they belong to one select.
// - A closed channel has no waiters.

import { invalid } from "../base/check.ts";
import type { ChanClosedError } from "../base/closed_error.ts";
import { waiting } from "../base/inspect.ts";
import { RingBuffer } from "../base/ring_buffer.ts";
import type { SendChan, WaitOptions } from "../base/types.ts";
import { failed, succeeded } from "../scheduler/fairness.ts";
import { caseOf, pollEmpty } from "../wait/case.ts";
import {
  closedErrorOf,
  describeEnding,
  type Ending,
  failure,
} from "../wait/ending.ts";
import { asNothing, type Polled } from "../wait/outcome.ts";
import { beginWait, liveSignal } from "../wait/signal.ts";
import type { UserCall } from "../wait/user_call.ts";
import { type Waiter, WaitQueue } from "../wait/waiter.ts";
import { Source } from "./source.ts";
import type { WeakLink } from "./weak_link.ts";

export class Channel<T> extends Source<T> {
  weakLink: WeakLink | undefined = undefined;
  ending: Ending | undefined = undefined;
  /** Those who wait only for the close, and take no value. */
  closeWaiters: WaitQueue | undefined = undefined;
  readonly #capacity: number;
  readonly #buffer = new RingBuffer<T>(this);
  readonly waiters: WaitQueue = new WaitQueue();
  readonly #senders = new WaitQueue<T>(this);

  constructor(capacity: number) {
    super();
    this.#capacity = capacity;
  }

  override get len(): number {
    return this.#buffer.length;
  }

  override get cap(): number {
    return this.#capacity;
  }

  get hasPendingOutput(): boolean {
    return this.len > 0 || !!this.#senders.first || !!this.ending;
  }

  override toString(): string {
    return `Chan(${this.len}/${this.cap}${describeEnding(this.ending)}${
      waiting(this.#senders.length, "sender")
    }${this.receivers})`;
  }

  poll(): Polled<T> {
    const buffer = this.#buffer;
    const sender = this.#senders.claim();
    let value: T;
    if (buffer.length > 0) {
      value = buffer.shift();
      if (sender !== undefined) buffer.push(sender.value);
    } else if (sender !== undefined) {
      value = sender.value;
    } else {
      return pollEmpty(this.ending);
    }
    sender?.give(undefined);
    return value;
  }

  /**
   * Sends. It is not named `send`, since `fromPromise` gives this object to
   * users, who must only receive from it. The same goes for `offer` and
   * `closeWith`.
   */
  submit(value: T, options?: WaitOptions, userCall?: UserCall): Promise<void> {
    try {
      const signal = options === undefined
        ? undefined
        : liveSignal("send", options);
      if (this.offer(value)) return succeeded();
      const wait = beginWait(asNothing, signal, "send", userCall ?? this);
      this.enqueueSender(wait.forNextQueue(), value);
      return wait.promise;
    } catch (error) {
      return failed(error);
    }
  }

  /** Sends if that needs no wait. */
  offer(value: T): boolean {
    if (this.ending !== undefined) throw this.closedError("send");
    const receiver = this.waiters.claim();
    if (receiver !== undefined) {
      receiver.give(value);
    } else if (this.#buffer.length < this.#capacity) {
      this.#buffer.push(value);
    } else {
      return false;
    }
    return true;
  }

  enqueueSender(sender: Waiter, value: T): void {
    this.#senders.enqueue(sender, value);
  }

  closeWith(ending: Ending): void {
    if (this.ending) throw this.closedError("close");
    this.ending = ending;
    this.changed();
    // Receivers go first, so a select that waits on both sides gets the close.
    this.waiters.endAll(ending);
    if (this.#senders.first) {
      this.#senders.endAll(failure(this.closedError("send")));
    }
    this.closeWaiters?.endAll(failure(this.closedError("send")));
  }

  closedError(action: string): ChanClosedError {
    return closedErrorOf(action, "channel", this.ending);
  }
}

/** The channel inside a `Chan`. `fromPromise` hands out a bare `Channel` instead. */
export class InnerChannel<T> extends Channel<T> {
  /** Valtio wraps a `Chan` in a Proxy. This key keeps it from wrapping this too. */
  get [Symbol.iterator](): undefined {
    return undefined;
  }
}

/** The channel behind a `Chan`. Channels that only receive are refused. */
export function checkChannel<T>(
  action: string,
  name: string,
  chan: SendChan<T>,
): Channel<T> {
  const channel = caseOf(chan);
  if (channel instanceof InnerChannel) return channel;
  throw invalid(action, `${name} must be a Chan`, chan);
}
