// What a broadcast and its subscriptions share: one ring of the latest values.
//
// Invariants:
// - It refers to a subscription only while a receive is blocked on that.
// - A blocked subscription has read everything. So a publish owes it that very
//   value, even if a publish from a transform overwrites the value in the ring.

import { closedErrorOf, describeEnding, type Ending } from "../wait/ending.ts";
import type { WaitQueue } from "../wait/waiter.ts";
import { ParkedReaders } from "./parked_readers.ts";

/** A subscription, as the topic sees it. Only the topic writes its fields. */
export interface Subscriber<T> {
  readonly waiters: WaitQueue;
  /** The position for which it is blocked, or else a negative number. */
  blockedAt: number;
  /** Its place among those that are blocked for that position. */
  index: number;
  /** Ends at least one of its waits, or else blocks for the next position. */
  serve(position: number, value: T): void;
}

export class Topic<T> {
  readonly capacity: number;
  /** The number of values published so far, and so the position of the next. */
  end = 0;
  ending: Ending | undefined = undefined;
  readonly parked: ParkedReaders = new ParkedReaders();
  /** Those that are blocked for `end`. A `WaitQueue` would cost a fifth more time. */
  #blocked: Subscriber<T>[] = [];
  /** It grows until it has `capacity` values. */
  readonly #ring: T[] = [];

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  /** The position of the oldest value that is kept. */
  get start(): number {
    return this.end - this.#ring.length;
  }

  at(position: number): T {
    return this.#ring[position % this.capacity] as T;
  }

  toString(): string {
    const state = describeEnding(this.ending);
    return `Broadcast(${this.#ring.length}/${this.capacity}${state})`;
  }

  publish(value: T): void {
    this.#checkOpen("publish");
    const { capacity, end: position, parked } = this;
    // The other half of the ring is for what is published before they get to run.
    // This call comes before any change, since it can overflow the stack.
    if (2 * (position + 1 - parked.from) > capacity) parked.wakeAll();
    this.#ring[position % capacity] = value;
    this.end++;
    const blocked = this.#blocked;
    if (blocked.length === 0) return;
    // A transform may publish. That must serve only those that have blocked since.
    this.#blocked = [];
    for (const subscriber of blocked) {
      while (subscriber.blockedAt === position) {
        subscriber.serve(position, value);
      }
    }
  }

  closeWith(ending: Ending): void {
    this.#checkOpen("close");
    this.ending = ending;
    for (const subscriber of [...this.#blocked]) {
      subscriber.waiters.endAll(ending);
    }
  }

  block(subscriber: Subscriber<T>): void {
    subscriber.index = this.#blocked.push(subscriber) - 1;
    subscriber.blockedAt = this.end;
  }

  unblock(subscriber: Subscriber<T>): void {
    if (subscriber.blockedAt === this.end) {
      const last = this.#blocked.pop()!;
      if (last !== subscriber) {
        this.#blocked[last.index = subscriber.index] = last;
      }
    }
    subscriber.blockedAt = -1;
  }

  #checkOpen(action: string): void {
    if (this.ending) throw closedErrorOf(action, "broadcast", this.ending);
  }
}
