// Blocked operations.
//
// A wait is one blocked call, with one promise. It has a Waiter in the queue of
// each thing that could end it. They form a ring, and any of them can end the
// whole wait, so a plain send or receive needs one object. Whoever ends a wait
// takes two steps:
//
// 1. `queue.claim()` takes all its waiters out of their queues. That commits
//    the choice, and runs no user code.
// 2. `waiter.give()` or `waiter.fail()` delivers the outcome. A pipe runs its
//    transform here, so the caller's own state must be in order by then.

import {
  asSettled,
  CLOSED,
  Failed,
  type Key,
  type Outcome,
  type Shape,
} from "./outcome.ts";
import { wake } from "../scheduler/fairness.ts";

/** What a task is blocked in, by the name that its user knows. */
export type Operation =
  | "send"
  | "recv"
  | "select"
  | "sleep"
  | "for await"
  | "group.go"
  | "callback"
  | "holdClock"
  | "settle";

/** Sees a task's wait begin. The `subject` is what the operation was called on. */
export type Observer = (
  wait: Waiter,
  operation: Operation,
  subject: unknown,
) => void;

export let observer: Observer | undefined;

export function observeWaits(fn: Observer | undefined): void {
  observer = fn;
}

let arrivals = 0;

export class Waiter<R = unknown> {
  queue: WaitQueue | undefined = undefined;
  previous: Waiter | undefined = undefined;
  next: Waiter | undefined = undefined;
  /** When it came, if its queue has guests or is one. Else 0, the earliest. */
  arrival = 0;
  /** What a sender offers. */
  value: unknown = undefined;
  key: Key = undefined;
  /** Only the waiter that began the wait has it. */
  promise!: Promise<R>;
  readonly shape: Shape<R>;
  #sibling: Waiter = this;
  #resolve!: (result: unknown) => void;
  #reject!: (error: unknown) => void;

  /** Short, so that V8 inlines it. `begin` or `join` must follow. */
  constructor(shape: Shape<R>) {
    this.shape = shape;
  }

  /** Begins a wait. One with no `operation` is no task's, and is not observed. */
  begin(operation?: Operation, subject?: unknown): this {
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve as (result: unknown) => void;
      this.#reject = reject;
    });
    if (observer && operation) observer(this, operation, subject);
    return this;
  }

  /** Becomes a part of the wait of `other`. */
  join(other: Waiter): this {
    this.#resolve = other.#resolve;
    this.#reject = other.#reject;
    this.#sibling = other.#sibling;
    return other.#sibling = this;
  }

  /**
   * Gives this waiter if it is in no queue yet, and else a new one of the same
   * wait. So the caller must put it in a queue before asking for another.
   */
  spare(key?: Key): Waiter {
    const waiter = this.queue === undefined
      ? this
      : new Waiter(this.shape).join(this);
    waiter.key = key;
    return waiter;
  }

  /** Takes the whole wait out of its queues. No waiter leads to another after. */
  withdraw(): void {
    this.queue?.remove(this);
    while (this.#sibling !== this) {
      const other = this.#sibling;
      this.#sibling = other.#sibling;
      other.#sibling = other;
      other.queue?.remove(other);
    }
  }

  stamp(): void {
    this.arrival = ++arrivals;
  }

  give(outcome: Outcome): void {
    wake(this.#resolve, this.shape(outcome, this.key));
  }

  fail(error: unknown): void {
    // Only a select case has a key. An abort of the `signal` option still rejects.
    if (this.shape === asSettled && this.key !== undefined) {
      return this.give(new Failed(error));
    }
    wake(this.#reject, error);
  }

  /** What it waits on has ended. It takes both steps, and must leave its queue. */
  ended(end: End): void {
    this.withdraw();
    if (end.failed) this.fail(end.error);
    else this.give(CLOSED);
  }
}

/** How a source ended: with an error, which may be any value, or without. */
export type End = { readonly failed: boolean; readonly error?: unknown };

export const CLEAN_END: End = { failed: false };

export function failure(error: unknown): End {
  return { failed: true, error };
}

/** Told after a waiter has come, and after it has left for whatever reason. */
export interface QueueOwner {
  came(waiter: Waiter): void;
  left(waiter: Waiter): void;
}

/** Waiters in order of arrival, doubly linked so that any leaves in O(1). */
export class WaitQueue {
  /** The relays of weak pipes, who take turns with its own. See cases/tether.ts. */
  guests: WaitQueue | undefined = undefined;
  /**
   * Its `previous` is the tail. A queue is old and a waiter young, so each
   * pointer from one to the other costs the collector a note.
   */
  #head: Waiter | undefined = undefined;
  readonly #owner: QueueOwner | undefined;

  constructor(owner?: QueueOwner) {
    this.#owner = owner;
  }

  /** The one who has waited longest. */
  get first(): Waiter | undefined {
    const own = this.#head;
    const guest = this.guests === undefined ? undefined : this.guests.#head;
    return guest === undefined || (own && own.arrival < guest.arrival)
      ? own
      : guest;
  }

  /** It counts them, so it is only for printing. */
  get length(): number {
    let count = this.guests?.length ?? 0;
    for (let waiter = this.#head; waiter; waiter = waiter.next) count++;
    return count;
  }

  enqueue(waiter: Waiter): void {
    if (this.guests !== undefined) waiter.stamp();
    const head = this.#head;
    waiter.queue = this;
    if (head === undefined) {
      this.#head = waiter.previous = waiter;
    } else {
      const tail = waiter.previous = head.previous!;
      head.previous = tail.next = waiter;
    }
    this.#owner?.came(waiter);
  }

  remove(waiter: Waiter): void {
    const { previous, next } = waiter;
    const head = this.#head!;
    if (waiter === head) this.#head = next;
    else previous!.next = next;
    (next ?? head).previous = previous;
    waiter.queue = waiter.previous = waiter.next = undefined;
    this.#owner?.left(waiter);
  }

  /** Commits the oldest wait to this queue. The caller must then end it. */
  claim(): Waiter | undefined {
    const waiter = this.first;
    waiter?.withdraw();
    return waiter;
  }

  /** Ends every wait in the queue. */
  end(end: End): void {
    for (let waiter; (waiter = this.first);) waiter.ended(end);
  }
}
