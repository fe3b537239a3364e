// A source made from other sources: a weak pipe, a merge, batches or a limiter.
//
// It runs no task. A poll is a poll of its inputs, and each of its waiters has
// a relay on each input, as part of the same wait. So a value leaves an input
// only once a receiver is committed to it, and an input does not refer to an
// idle output.

import { Source } from "../channel/source.ts";
import type { WeakLink } from "../channel/weak_link.ts";
import type { Guards } from "../scheduler/fairness.ts";
import { type CanWait, pollEmpty } from "../wait/case.ts";
import {
  CLEAN_ENDING,
  describeEnding,
  type Ending,
  failure,
} from "../wait/ending.ts";
import { isBlocked, isClosed, type Polled } from "../wait/outcome.ts";
import { Waiter, WaitQueue } from "../wait/waiter.ts";

/** A chain is walked by recursion, which must never overflow half-way. */
const MAX_CHAIN = 1024;

export interface Input {
  readonly guards?: Guards;
  poll(canWait: CanWait): Polled;
  enqueue(waiter: Waiter): void;
}

/** The depth of a new source on top of `sources`. Throws if it is too deep. */
export function depthOver(action: string, sources: Iterable<unknown>): number {
  let depth = 0;
  for (const source of sources) {
    if (source instanceof Derived) depth = Math.max(depth, source.depth);
  }
  if (depth < MAX_CHAIN) return depth + 1;
  throw new RangeError(
    `Cannot ${action}: a chain holds at most ${MAX_CHAIN} pipes, merges and batches`,
  );
}

export abstract class Derived<T> extends Source<T> {
  weakLink: WeakLink | undefined = undefined;
  readonly waiters: WaitQueue = new WaitQueue(this);
  ending: Ending | undefined = undefined;
  /** The inputs that are still open. */
  abstract readonly inputs: Input[];
  readonly depth: number;

  constructor(depth: number) {
    super();
    this.depth = depth;
  }

  /** Makes its own value from an input's, for a receiver that is committed. */
  convert(value: unknown): T {
    return value as T;
  }

  /** An input has closed without an error. Does this source go on without it? */
  outlives(_input: Input): boolean {
    return false;
  }

  /**
   * This is always true. Either its inputs are alive, or it has their close to
   * deliver.
   */
  get hasPendingOutput(): boolean {
    return true;
  }

  /** Such as `Merge(2 open, 1 receiver waiting)`. */
  describe(name: string, state: string): string {
    return `${name}(${state}${describeEnding(this.ending)}${this.receivers})`;
  }

  poll(canWait: CanWait): Polled<T> {
    if (this.ending) return pollEmpty(this.ending);
    try {
      const polled = this.pollInputs(canWait);
      if (isBlocked(polled)) return polled;
      if (!isClosed(polled)) return this.convert(polled);
      this.closeWith(CLEAN_ENDING);
      return polled;
    } catch (error) {
      this.closeWith(failure(error));
      throw error;
    }
  }

  /** Polls the one input. A source with more than one overrides this. */
  pollInputs(canWait: CanWait): Polled {
    return this.inputs[0]!.poll(canWait);
  }

  override waiterAdded(waiter: Waiter): void {
    for (const input of this.inputs) {
      input.enqueue(new Relay(this, input, waiter));
    }
  }

  closeWith(ending: Ending): void {
    this.markClosed(ending);
    this.waiters.endAll(ending);
  }

  /**
   * Closes without waking the waiters, for when each hears of it through its
   * relay.
   */
  markClosed(ending: Ending): void {
    this.ending ??= ending;
  }
}

/** Waits on an input on behalf of one of the output's waiters. */
export class Relay extends Waiter {
  readonly input: Input;
  readonly #output: Derived<unknown>;
  readonly #waiter: Waiter;
  /** If the input is derived too, its relays for this one, as a list. */
  #firstRelay: Relay | undefined = undefined;
  #nextRelay: Relay | undefined = undefined;

  constructor(output: Derived<unknown>, input: Input, waiter: Waiter) {
    super(waiter.toResult);
    this.addToWait(waiter);
    this.input = input;
    this.#output = output;
    this.#waiter = waiter;
    if (waiter instanceof Relay) {
      this.#nextRelay = waiter.#firstRelay;
      waiter.#firstRelay = this;
    }
  }

  override give(value: unknown): void {
    try {
      value = this.#output.convert(value);
    } catch (error) {
      this.#waiter.fail(error);
      return this.#output.closeWith(failure(error));
    }
    this.#waiter.give(value);
  }

  override fail(error: unknown): void {
    this.#waiter.fail(error);
    this.#output.markClosed(failure(error));
  }

  /**
   * Unlike a value, a close does not commit the wait, since a merge may outlive
   * it.
   */
  override endWith(ending: Ending): void {
    if (!ending.failed && this.#output.outlives(this.input)) {
      return this.#leave();
    }
    this.#waiter.endWith(ending);
    this.#output.markClosed(ending);
  }

  /** Leaves the closed input, and lets the rest of the wait go on. */
  #leave(): void {
    this.queue?.remove(this);
    for (let relay = this.#firstRelay; relay; relay = relay.#nextRelay) {
      relay.#leave();
    }
  }
}
