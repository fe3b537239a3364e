// The output of a weak pipe. It stores no values and runs no task: a poll is a
// poll of the source, and each of its waiters has a relay that waits on the
// source as part of the same wait. So a value leaves the source only once a
// receiver is committed to it.

import { pollEmpty } from "../wait/case.ts";
import {
  isBlocked,
  isClosed,
  type Outcome,
  type Polled,
} from "../wait/outcome.ts";
import { signalCase, throwIfAborted } from "../wait/signal.ts";
import { Source } from "./source.ts";
import { type Tether, type Tethered, tetherTo } from "./tether.ts";
import {
  CLEAN_END,
  type End,
  failure,
  Waiter,
  WaitQueue,
} from "../wait/waiter.ts";

/** A chain is walked by recursion, which must never overflow half-way. */
export const MAX_CHAIN = 1024;

export interface PipeOptions<T, U> {
  transform: ((value: T) => U) | undefined;
  signal: AbortSignal | undefined;
  /** Called with the source, if it still exists, when the pipe closes. */
  release?: ((source: Source<unknown>, end: End) => void) | undefined;
}

export class Pipe<T, U> extends Source<U> {
  tether: Tether | undefined = undefined;
  readonly waiters: WaitQueue = new WaitQueue(this);
  /** How many pipes the chain has, up to and including this one. */
  readonly depth: number;
  readonly #options: PipeOptions<T, U>;
  /** The tether to its source, until the pipe closes. */
  #input: Tether | undefined;
  #end: End | undefined = undefined;

  constructor(source: Source<T>, options: PipeOptions<T, U>) {
    super();
    this.depth = source instanceof Pipe ? source.depth + 1 : 1;
    this.#options = options;
    this.#input = tetherTo(source);
  }

  /** Always: if its own source goes, it has a close to deliver. */
  get owes(): boolean {
    return true;
  }

  poll(canWait: boolean): Polled<U> {
    if (this.#end) return pollEmpty(this.#end);
    try {
      // Not by a listener, through which the signal would hold an idle pipe.
      throwIfAborted(this.#options.signal);
      const polled = this.#input!.poll(canWait);
      if (isBlocked(polled)) return polled;
      if (!isClosed(polled)) return this.convert(polled);
      this.finish(CLEAN_END);
      return polled;
    } catch (error) {
      this.finish(failure(error));
      throw error;
    }
  }

  override came(waiter: Waiter): void {
    const { signal } = this.#options;
    const input = this.#input!;
    input.enqueue(new Relay(this, input, waiter));
    if (signal) signalCase(signal).enqueue(new Relay(this, input, waiter));
  }

  convert(value: unknown): U {
    const { transform } = this.#options;
    return transform ? transform(value as T) : value as U;
  }

  finish(end: End): void {
    this.markEnded(end);
    this.waiters.end(end);
  }

  /** For an end that reaches each waiter anyway, in order, through its relay. */
  markEnded(end: End): void {
    if (this.#end) return;
    this.#end = end;
    const { release } = this.#options;
    const source = release && this.#input!.ref.deref();
    this.#input = undefined;
    if (source) release(source, end);
  }
}

/** Waits on a pipe's source or signal on behalf of one of its waiters. */
class Relay<T, U> extends Waiter implements Tethered {
  readonly tether: Tether;
  readonly #pipe: Pipe<T, U>;
  readonly #waiter: Waiter;

  constructor(pipe: Pipe<T, U>, tether: Tether, waiter: Waiter) {
    super(waiter.shape);
    this.join(waiter);
    this.tether = tether;
    this.#pipe = pipe;
    this.#waiter = waiter;
  }

  override give(outcome: Outcome): void {
    const ok = !isClosed(outcome);
    try {
      if (ok) outcome = this.#pipe.convert(outcome);
    } catch (error) {
      this.#waiter.fail(error);
      return this.#pipe.finish(failure(error));
    }
    this.#waiter.give(outcome);
    if (!ok) this.#pipe.markEnded(CLEAN_END);
  }

  override fail(error: unknown): void {
    this.#waiter.fail(error);
    this.#pipe.markEnded(failure(error));
  }
}
