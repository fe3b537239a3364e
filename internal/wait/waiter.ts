// Blocked operations.
//
// A wait is one blocked call, with one promise. It has a `Waiter` in the queue
// of each thing that could end it. These siblings form a circular list, and any
// of them can end the whole wait, so a plain send or receive needs one object.
// Whoever ends a wait takes two steps:
//
// 1. `queue.claim()` takes all its waiters out of their queues. That commits
//    the choice, and runs no user code.
// 2. `waiter.give()` or `waiter.fail()` delivers the outcome. A pipe runs its
//    transform here, so the caller's own state must be in order by then.

import { type Guards, wake } from "../scheduler/fairness.ts";
import type { Ending } from "./ending.ts";
import {
  asSettled,
  CLOSED,
  Failed,
  type Key,
  type Outcome,
  type ToResult,
} from "./outcome.ts";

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

export function noteArrival(waiter: Waiter): void {
  waiter.arrival = ++arrivals;
}

export class Waiter<R = unknown, V = unknown> {
  queue: WaitQueue<unknown> | undefined = undefined;
  previous: Waiter | undefined = undefined;
  next: Waiter<unknown, V> | undefined = undefined;
  /**
   * Orders a source's own waiters and its pipes' relays. It is 0 if no pipe was
   * there.
   */
  arrival = 0;
  /**
   * What the queue keeps with this waiter, such as the value that a sender
   * offers.
   */
  value!: V;
  key: Key = undefined;
  /** The wait's promise. Only the waiter that began the wait has it. */
  promise!: Promise<R>;
  /** The guards of the whole wait. Set them before the waiter gets a sibling. */
  guards: Guards = undefined;
  readonly toResult: ToResult<R>;
  #sibling: Waiter = this;
  #resolve!: (result: unknown) => void;
  #reject!: (error: unknown) => void;

  /**
   * This is short, so that V8 inlines it. A waiter that wakes a task also needs
   * `begin` or `addToWait`.
   */
  constructor(toResult: ToResult<R>) {
    this.toResult = toResult;
  }

  /** Makes the wait's promise, and tells the observer. */
  begin(operation: Operation, subject?: unknown): this {
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve as (result: unknown) => void;
      this.#reject = reject;
    });
    if (observer) observer(this, operation, subject);
    return this;
  }

  /** Makes this waiter a sibling of `other`, in the same wait. */
  addToWait(other: Waiter): this {
    this.#resolve = other.#resolve;
    this.#reject = other.#reject;
    this.guards = other.guards;
    this.#sibling = other.#sibling;
    return other.#sibling = this;
  }

  /**
   * Gives this waiter if it is in no queue yet, and else a new one of the same
   * wait. So the caller must put it in a queue before asking for another.
   */
  forNextQueue(key?: Key): Waiter {
    const waiter = this.queue === undefined
      ? this
      : new Waiter(this.toResult).addToWait(this);
    waiter.key = key;
    return waiter;
  }

  /**
   * Takes the whole wait out of its queues, and unlinks the siblings from each
   * other.
   */
  withdraw(): void {
    this.queue?.remove(this);
    while (this.#sibling !== this) {
      const other = this.#sibling;
      this.#sibling = other.#sibling;
      other.#sibling = other;
      other.queue?.remove(other);
    }
  }

  give(outcome: Outcome): void {
    wake(this.#resolve, this.toResult(outcome, this.key), this.guards);
  }

  fail(error: unknown): void {
    // Only a select case has a key. An abort of the `signal` option still rejects.
    if (this.toResult === asSettled && this.key !== undefined) {
      return this.give(new Failed(error));
    }
    wake(this.#reject, error, this.guards);
  }

  /**
   * Withdraws the wait and delivers the close. An override must leave the queue
   * too, or `endAll` would never end.
   */
  endWith(ending: Ending): void {
    this.withdraw();
    if (ending.failed) this.fail(ending.error);
    else this.give(CLOSED);
  }
}

/**
 * An owner is told after a waiter is added, and after one is removed for any
 * reason.
 */
export interface QueueOwner {
  waiterAdded(waiter: Waiter): void;
  waiterRemoved(waiter: Waiter): void;
}

/** Waiters in order of arrival, doubly linked so that any leaves in O(1). */
export class WaitQueue<V = void> {
  /**
   * The relays of weak pipes, which count as its waiters. See
   * channel/weak_link.ts.
   */
  pipeRelays: WaitQueue | undefined = undefined;
  /**
   * The head's `previous` is the tail. Storing the tail there avoids a write
   * barrier on the long-lived queue.
   */
  #head: Waiter | undefined = undefined;
  readonly #owner: QueueOwner | undefined;

  constructor(owner?: QueueOwner) {
    this.#owner = owner;
  }

  /** The waiter that has waited longest. */
  get first(): Waiter<unknown, V> | undefined {
    const own = this.#head;
    const relay = this.pipeRelays === undefined
      ? undefined
      : this.pipeRelays.#head;
    const isOwn = relay === undefined || (own && own.arrival < relay.arrival);
    return (isOwn ? own : relay) as Waiter<unknown, V> | undefined;
  }

  /** This walks the queue, so it is only for printing. */
  get length(): number {
    let count = this.pipeRelays?.length ?? 0;
    for (let waiter = this.#head; waiter; waiter = waiter.next) count++;
    return count;
  }

  enqueue(waiter: Waiter, value: V): void {
    waiter.value = value;
    if (this.pipeRelays !== undefined) noteArrival(waiter);
    const head = this.#head;
    waiter.queue = this;
    if (head === undefined) {
      this.#head = waiter.previous = waiter;
    } else {
      const tail = waiter.previous = head.previous!;
      head.previous = tail.next = waiter;
    }
    try {
      this.#owner?.waiterAdded(waiter);
    } catch (error) {
      // The host may refuse the owner a timer, as Workers do outside a request.
      waiter.withdraw();
      throw error;
    }
  }

  remove(waiter: Waiter): void {
    const { previous, next } = waiter;
    const head = this.#head!;
    if (waiter === head) this.#head = next;
    else previous!.next = next;
    (next ?? head).previous = previous;
    waiter.queue = waiter.previous = waiter.next = undefined;
    this.#owner?.waiterRemoved(waiter);
  }

  /** Commits the oldest wait to this queue. The caller must then end it. */
  claim(): Waiter<unknown, V> | undefined {
    const waiter = this.first;
    waiter?.withdraw();
    return waiter;
  }

  /** Ends every wait in the queue. */
  endAll(ending: Ending): void {
    for (let waiter; (waiter = this.first);) waiter.endWith(ending);
  }
}
