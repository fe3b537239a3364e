// The receiving side of every kind of channel, built on the case protocol.

import { BLOCKED, Case, caseOf, CLOSED } from "./_case.ts";
import { invalid, signalOption } from "./_check.ts";
import { beginWait, throwIfAborted } from "./_signal.ts";
import { CLEAN_END, type Shape, Wait, WaitQueue } from "./_wait.ts";
import { failed, succeeded } from "./_wake.ts";
import type { Received, RecvChan, WaitOptions } from "./chan.ts";

function asReceived<T>(ok: boolean, value: unknown): Received<T> {
  return { ok, value } as Received<T>;
}

function asIteration<T>(ok: boolean, value: unknown): IteratorResult<T> {
  return { done: !ok, value } as IteratorResult<T>;
}

/** Shapes what `poll` returned, if that was not `BLOCKED`. */
function shaped<R>(shape: Shape<R>, polled: unknown): R {
  const ok = polled !== CLOSED;
  return shape(ok, ok ? polled : undefined, undefined);
}

export abstract class Source<T> extends Case implements RecvChan<T> {
  /**
   * Set once a weak pipe reads this source, and updated whenever `owes` may have
   * changed. Each subclass declares it: a field set by a constructor that many
   * classes share is slow.
   */
  abstract watch: { update(): void } | undefined;

  /** Whether it would yield a value or an end though nothing else held it. */
  abstract get owes(): boolean;

  get len(): number {
    return 0;
  }

  get cap(): number {
    return 0;
  }

  recv(options?: WaitOptions): Promise<Received<T>> {
    return receive(this, asReceived<T>, options);
  }

  tryRecv(): Received<T> | undefined {
    const polled = this.poll();
    return polled === BLOCKED ? undefined : shaped(asReceived<T>, polled);
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return new SourceIterator(this);
  }
}

export function receive<R>(
  source: Case,
  shape: Shape<R>,
  options: WaitOptions | undefined,
): Promise<R> {
  try {
    const signal = signalOption("receive", options);
    throwIfAborted(signal);
    const polled = source.poll();
    if (polled !== BLOCKED) return succeeded(shaped(shape, polled));
    return beginWait(shape, signal).on(source).promise;
  } catch (error) {
    return failed(error);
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
    try {
      const source = this.#source;
      const polled = source === undefined ? CLOSED : source.poll();
      if (polled !== BLOCKED) return succeeded(shaped(asIteration<T>, polled));
      return new Wait(asIteration<T>).on(source!).on(this.#pending).promise;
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
