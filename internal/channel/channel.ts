// The channel behind `Chan`.
//
// Invariants, between any two operations:
// - Receivers wait only while the buffer is empty, senders only while it is
//   full. Both wait at once only if they belong to one select.
// - A closed channel has no waiters.

import { Case, caseOf, pollEmpty } from "../wait/case.ts";
import { invalid } from "../base/check.ts";
import { ChanClosedError } from "../base/closed_error.ts";
import type { Origin } from "../wait/user_call.ts";
import { asNothing, BLOCKED, type Polled } from "../wait/outcome.ts";
import { present, waiting } from "../base/inspect.ts";
import { Ring } from "../base/ring_buffer.ts";
import { beginWait, liveSignal } from "../wait/signal.ts";
import { describeEnd, Source } from "./source.ts";
import type { Tether } from "./weak_link.ts";
import { type End, failure, type Waiter, WaitQueue } from "../wait/waiter.ts";
import { failed, succeeded } from "../scheduler/fairness.ts";
import type { SendChan, WaitOptions } from "../base/types.ts";

export class Channel<T> extends Source<T> {
  tether: Tether | undefined = undefined;
  end: End | undefined = undefined;
  /** Waits for the close alone, without taking a value. */
  closeWaiters: WaitQueue | undefined = undefined;
  readonly #capacity: number;
  readonly #buffer = new Ring<T>(this);
  readonly waiters: WaitQueue = new WaitQueue();
  readonly #senders = new WaitQueue(this);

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

  get owes(): boolean {
    return this.len > 0 || !!this.#senders.first || !!this.end;
  }

  override toString(): string {
    return `Chan(${this.len}/${this.cap}${describeEnd(this.end)}${
      waiting(this.#senders.length, "sender")
    }${this.receivers})`;
  }

  poll(): Polled<T> {
    const buffer = this.#buffer;
    const sender = this.#senders.claim();
    let value: T;
    if (buffer.length > 0) {
      value = buffer.shift();
      if (sender !== undefined) buffer.push(sender.value as T);
    } else if (sender !== undefined) {
      value = sender.value as T;
    } else {
      return pollEmpty(this.end);
    }
    sender?.give(undefined);
    return value;
  }

  /** Not named `send`, since `fromPromise` hands this object out to receive from. */
  submit(value: T, options?: WaitOptions, origin?: Origin): Promise<void> {
    try {
      const signal = options === undefined
        ? undefined
        : liveSignal("send", options);
      if (this.offer(value)) return succeeded();
      const wait = beginWait(asNothing, signal, "send", origin ?? this);
      this.enqueueSender(wait.spare(), value);
      return wait.promise;
    } catch (error) {
      return failed(error);
    }
  }

  /** Sends if that needs no wait. */
  offer(value: T): boolean {
    if (this.end !== undefined) throw this.closedError("send");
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
    sender.value = value;
    this.#senders.enqueue(sender);
  }

  override came(): void {
    this.changed();
  }

  override left(): void {
    this.changed();
  }

  finish(end: End): void {
    if (this.end) throw this.closedError("close");
    this.end = end;
    this.changed();
    // Receivers first, for a select that waits on both sides.
    this.waiters.end(end);
    if (this.#senders.first) {
      this.#senders.end(failure(this.closedError("send")));
    }
    this.closeWaiters?.end(failure(this.closedError("send")));
  }

  closedError(action: string): ChanClosedError {
    return new ChanClosedError(
      `Cannot ${action}: channel is closed`,
      this.end?.failed ? { cause: this.end.error } : undefined,
    );
  }
}

/** The channel inside a `Chan`. `fromPromise` hands out a bare `Channel` instead. */
export class InnerChannel<T> extends Channel<T> {
  /** Valtio wraps a `Chan` in a Proxy. This key keeps it from wrapping this too. */
  get [Symbol.iterator](): undefined {
    return undefined;
  }
}

/** The sending of one value, as a case. */
export class Send<T> extends Case {
  readonly #channel: Channel<T>;
  readonly #value: T;

  static #presented = present(this, String);

  constructor(channel: Channel<T>, value: T) {
    super();
    this.#channel = channel;
    this.#value = value;
  }

  get kind(): "send" {
    return "send";
  }

  override toString(): string {
    return `SendCase(${this.#channel})`;
  }

  poll(): Polled<void> {
    return this.#channel.offer(this.#value) ? undefined : BLOCKED;
  }

  enqueue(waiter: Waiter): void {
    this.#channel.enqueueSender(waiter, this.#value);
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
