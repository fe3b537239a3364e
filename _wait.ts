// Blocked operations.
//
// A Wait is one blocked call, with one promise. It has a Waiter in the queue of
// each thing that could end it. Whoever ends it takes two steps:
//
// 1. `queue.claim()` takes all its waiters out of their queues. That commits
//    the choice, and runs no user code.
// 2. `waiter.give()` or `waiter.fail()` delivers the outcome. A pipe runs its
//    transform here, so the caller's own state must be in order by then.

import { CLOSED, type Key, type Outcome, type Shape } from "./_outcome.ts";
import { wake } from "./_wake.ts";

let observer: ((wait: Wait) => void) | undefined;

/** Lets virtual time see each wait that begins. */
export function observeWaits(fn: typeof observer): void {
  observer = fn;
}

export class Wait<R = unknown> {
  /** Its waiters, linked by `sibling`. None once the wait is over. */
  first: Waiter | undefined = undefined;
  resolve!: (result: unknown) => void;
  reject!: (error: unknown) => void;
  readonly shape: Shape<R>;
  readonly promise: Promise<R>;

  /** A wait that is no `task` only listens, and virtual time leaves it alone. */
  constructor(shape: Shape<R>, task = true) {
    this.shape = shape;
    this.promise = new Promise((resolve, reject) => {
      this.resolve = resolve as typeof this.resolve;
      this.reject = reject;
    });
    if (task) observer?.(this);
  }

  /** Takes on one more waiter, for the caller to put in a queue. */
  add(key?: Key): Waiter {
    return new Waiter(this, key);
  }

  withdraw(): void {
    for (
      let waiter = this.first;
      waiter !== undefined;
      waiter = waiter.sibling
    ) {
      waiter.queue?.remove(waiter);
    }
    this.first = undefined;
  }
}

let arrivals = 0;

export class Waiter {
  queue: WaitQueue | undefined = undefined;
  previous: Waiter | undefined = undefined;
  next: Waiter | undefined = undefined;
  /** When it came, if its queue has guests or is one. Else 0, the earliest. */
  arrival = 0;
  /** What a sender offers. */
  value: unknown = undefined;
  readonly wait: Wait;
  readonly sibling: Waiter | undefined;
  readonly key: Key;

  constructor(wait: Wait, key?: Key) {
    this.wait = wait;
    this.sibling = wait.first;
    this.key = key;
    wait.first = this;
  }

  stamp(): void {
    this.arrival = ++arrivals;
  }

  give(outcome: Outcome): void {
    const wait = this.wait;
    wake(wait.resolve, wait.shape(outcome, this.key));
  }

  fail(error: unknown): void {
    wake(this.wait.reject, error);
  }
}

/** How a source ended: with an error, which may be any value, or without. */
export type End = { readonly failed: boolean; readonly error?: unknown };

export const CLEAN_END: End = { failed: false };

export function failure(error: unknown): End {
  return { failed: true, error };
}

/** Told after a waiter has left its queue, whatever the reason. */
export interface QueueOwner {
  left(waiter: Waiter): void;
}

/** Waiters in order of arrival, doubly linked so that any leaves in O(1). */
export class WaitQueue {
  /** The relays of weak pipes, who take turns with its own. See _tether.ts. */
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
    waiter?.wait.withdraw();
    return waiter;
  }

  /** Ends every wait in the queue. */
  end(end: End): void {
    for (let waiter; (waiter = this.claim());) {
      if (end.failed) waiter.fail(end.error);
      else waiter.give(CLOSED);
    }
  }
}
