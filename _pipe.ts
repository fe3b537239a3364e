// The output of a weak pipe. It stores no values and runs no task: a poll is a
// poll of the source, and each of its waiters has a relay that waits on the
// source as part of the same wait. So a value leaves the source only once a
// receiver is committed to it.

import { pollEmpty } from "./_case.ts";
import { signalCase, throwIfAborted } from "./_signal.ts";
import { Source } from "./_source.ts";
import { CLEAN_END, type End, failure, Waiter, WaitQueue } from "./_wait.ts";
import { type Tether, tetherTo } from "./_watch.ts";
import type { Received } from "./chan.ts";

/** A chain is walked by recursion, which must never overflow half-way. */
export const MAX_CHAIN = 1024;

export interface PipeOptions<T, U> {
  transform: ((value: T) => U) | undefined;
  signal: AbortSignal | undefined;
  /** Called with the source, if it still exists, when the pipe closes. */
  release?: ((source: Source<unknown>) => void) | undefined;
}

export class Pipe<T, U> extends Source<U> {
  watch: Source<U>["watch"] = undefined;
  /** How many pipes the chain has, up to and including this one. */
  readonly depth: number;
  readonly #options: PipeOptions<T, U>;
  readonly #waiters = new WaitQueue(this);
  /** Let go of when the pipe closes. */
  #tether: Tether | undefined;
  #end: End | undefined = undefined;

  constructor(source: Source<T>, options: PipeOptions<T, U>) {
    super();
    this.depth = source instanceof Pipe ? source.depth + 1 : 1;
    this.#options = options;
    this.#tether = tetherTo(source);
  }

  /** Always: if its own source goes, it has a close to deliver. */
  get owes(): boolean {
    return true;
  }

  poll(): Received<U> | undefined {
    if (this.#end) return pollEmpty(this.#end);
    try {
      // Not by a listener, through which the signal would hold an idle pipe.
      throwIfAborted(this.#options.signal);
      const watch = this.#tether!.watch;
      const r = watch ? watch.source.poll() : pollEmpty(CLEAN_END);
      if (r?.ok) return { ok: true, value: this.convert(r.value) };
      if (r) this.close(CLEAN_END);
      return r;
    } catch (error) {
      this.close(failure(error));
      throw error;
    }
  }

  enqueue(waiter: Waiter): void {
    const { signal } = this.#options;
    const tether = this.#tether!;
    const { source, relays } = tether.watch!;
    const relay = new Relay(this, waiter);
    this.#waiters.enqueue(waiter);
    tether.waiting.add(this);
    relays.set(waiter, relay);
    source.enqueue(relay);
    if (signal) waiter.wait.on(signalCase(signal), new Relay(this, waiter));
  }

  left(waiter: Waiter): void {
    const tether = this.#tether!;
    if (!this.#waiters.head) tether.waiting.delete(this);
    const relays = tether.watch?.relays;
    const relay = relays?.get(waiter);
    relays?.delete(waiter);
    relay?.queue?.remove(relay);
  }

  convert(value: unknown): U {
    const { transform } = this.#options;
    return transform ? transform(value as T) : value as U;
  }

  close(end: End): void {
    if (this.#end) return;
    this.#end = end;
    this.#waiters.end(end);
    const source = this.#tether!.watch?.source;
    this.#tether = undefined;
    if (source) this.#options.release?.(source);
  }
}

/** Waits on a pipe's source or signal on behalf of one of its waiters. */
class Relay<T, U> extends Waiter {
  readonly #pipe: Pipe<T, U>;
  readonly #waiter: Waiter;

  constructor(pipe: Pipe<T, U>, waiter: Waiter) {
    super(waiter.wait, undefined);
    this.#pipe = pipe;
    this.#waiter = waiter;
  }

  override give(ok: boolean, value?: unknown): void {
    try {
      if (ok) value = this.#pipe.convert(value);
    } catch (error) {
      return this.fail(error);
    }
    this.#waiter.give(ok, value);
    if (!ok) this.#pipe.close(CLEAN_END);
  }

  override fail(error: unknown): void {
    this.#waiter.fail(error);
    this.#pipe.close(failure(error));
  }
}
