// A source made from other sources: a weak pipe, a merge, batches or a limiter.
//
// It runs no task. A poll is a poll of its inputs, and each of its waiters has a
// relay on each input, as part of the same wait. So a value leaves an input only
// once a receiver is committed to it, and an input knows nothing of an idle output.

import { pollEmpty } from "../wait/case.ts";
import { isBlocked, isClosed, type Polled } from "../wait/outcome.ts";
import {
  CLEAN_END,
  type End,
  failure,
  Waiter,
  WaitQueue,
} from "../wait/waiter.ts";
import { describeEnd, Source } from "../channel/source.ts";
import type { Tether } from "../channel/weak_link.ts";

/** A chain is walked by recursion, which must never overflow half-way. */
const MAX_CHAIN = 1024;

export interface Input {
  poll(canWait: boolean): Polled;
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
  tether: Tether | undefined = undefined;
  readonly waiters: WaitQueue = new WaitQueue(this);
  end: End | undefined = undefined;
  /** Those that are still open. */
  abstract readonly inputs: Iterable<Input>;
  readonly depth: number;

  constructor(depth: number) {
    super();
    this.depth = depth;
  }

  /** Makes its own value from an input's, for a receiver that is committed. */
  abstract convert(value: unknown): T;

  /** An input has closed without an error. Does this source go on without it? */
  outlives(_input: Input): boolean {
    return false;
  }

  /** Always: it holds its inputs, or has a close to deliver if they go. */
  get owes(): boolean {
    return true;
  }

  /** Such as `Merge(2 open, 1 receiver waiting)`. */
  describe(name: string, state: string): string {
    return `${name}(${state}${describeEnd(this.end)}${this.receivers})`;
  }

  poll(canWait: boolean): Polled<T> {
    if (this.end) return pollEmpty(this.end);
    try {
      const polled = this.pollInputs(canWait);
      if (isBlocked(polled)) return polled;
      if (!isClosed(polled)) return this.convert(polled);
      this.finish(CLEAN_END);
      return polled;
    } catch (error) {
      this.finish(failure(error));
      throw error;
    }
  }

  abstract pollInputs(canWait: boolean): Polled;

  override came(waiter: Waiter): void {
    for (const input of this.inputs) {
      input.enqueue(new Relay(this, input, waiter));
    }
  }

  finish(end: End): void {
    this.markEnded(end);
    this.waiters.end(end);
  }

  /** For an end that reaches each waiter anyway, in order, through its relay. */
  markEnded(end: End): void {
    this.end ??= end;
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
    super(waiter.shape);
    this.join(waiter);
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
      return this.#output.finish(failure(error));
    }
    this.#waiter.give(value);
  }

  override fail(error: unknown): void {
    this.#waiter.fail(error);
    this.#output.markEnded(failure(error));
  }

  /** Unlike a value, an end does not commit the wait: a merge may outlive it. */
  override ended(end: End): void {
    if (!end.failed && this.#output.outlives(this.input)) return this.#leave();
    this.#waiter.ended(end);
    this.#output.markEnded(end);
  }

  #leave(): void {
    this.queue?.remove(this);
    for (let relay = this.#firstRelay; relay; relay = relay.#nextRelay) {
      relay.#leave();
    }
  }
}
