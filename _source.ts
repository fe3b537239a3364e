// The receiving side of every kind of channel, built on the case protocol.

import { Case, caseOf, pollEmpty } from "./_case.ts";
import { invalid, signalOption } from "./_check.ts";
import { beginWait, throwIfAborted } from "./_signal.ts";
import type { Tether } from "./_tether.ts";
import { CLEAN_END, Wait, type Waiter, WaitQueue } from "./_wait.ts";
import { failed, heldPromise, mayWake } from "./_wake.ts";
import type { Received, RecvChan, WaitOptions } from "./chan.ts";

function asReceived<T>(ok: boolean, value: unknown): Received<T> {
  return { ok, value } as Received<T>;
}

function asIteration<T>(ok: boolean, value: unknown): IteratorResult<T> {
  return { done: !ok, value } as IteratorResult<T>;
}

export abstract class Source<T> extends Case<T> implements RecvChan<T> {
  /**
   * Set once a weak pipe reads this source, and updated whenever `owes` may have
   * changed. Each subclass declares it: a field set by a constructor that many
   * classes share is slow.
   */
  abstract tether: Tether | undefined;

  /** The blocked receivers. */
  abstract readonly waiters: WaitQueue;

  /** Whether it would yield a value or an end though nothing else held it. */
  abstract get owes(): boolean;

  get len(): number {
    return 0;
  }

  get cap(): number {
    return 0;
  }

  enqueue(waiter: Waiter): void {
    this.waiters.enqueue(waiter);
    this.came(waiter);
  }

  /** A waiter has come. Of a pipe's relays it hears only while it `owes`. */
  came(_waiter: Waiter): void {}

  /** A waiter has left a queue that this source owns, or a relay has. */
  left(): void {}

  recv(options?: WaitOptions): Promise<Received<T>> {
    try {
      const signal = signalOption("receive", options);
      throwIfAborted(signal);
      const r = this.poll();
      if (r === undefined) {
        const wait = beginWait(asReceived<T>, signal);
        this.enqueue(wait.add());
        return wait.promise;
      }
      return mayWake()
        ? Promise.resolve(asReceived(r.ok, r.value))
        : heldPromise(r);
    } catch (error) {
      return failed(error);
    }
  }

  tryRecv(): Received<T> | undefined {
    return this.poll();
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return new SourceIterator(this);
  }
}

/** The source behind a public channel, if `value` is one. */
export function asSource<T>(value: unknown): Source<T> | undefined {
  const found = caseOf(value);
  return found instanceof Source ? found : undefined;
}

export function checkSource<T>(action: string, chan: RecvChan<T>): Source<T> {
  const source = asSource<T>(chan);
  if (!source) throw invalid(action, "chan must be a channel", chan);
  return source;
}

/** Not a generator, whose `return()` would queue behind a pending `next()`. */
class SourceIterator<T> implements AsyncIterableIterator<T> {
  #source: Case | undefined;
  readonly #pending = new WaitQueue();

  constructor(source: Case) {
    this.#source = source;
  }

  next(): Promise<IteratorResult<T>> {
    const source = this.#source;
    try {
      const r = source === undefined ? pollEmpty(CLEAN_END) : source.poll();
      if (r === undefined) {
        const wait = new Wait(asIteration<T>);
        source!.enqueue(wait.add());
        this.#pending.enqueue(wait.add());
        return wait.promise;
      }
      const result = asIteration<T>(r.ok, r.value);
      return mayWake() ? Promise.resolve(result) : heldPromise(result);
    } catch (error) {
      return failed(error);
    }
  }

  return(value?: unknown): Promise<IteratorResult<T>> {
    this.#source = undefined;
    this.#pending.end(CLEAN_END);
    return Promise.resolve({ done: true, value });
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
