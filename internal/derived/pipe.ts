// The output of a weak pipe: a derived source that holds its input by a tether.

import type { Polled } from "../wait/outcome.ts";
import { signalCase, throwIfAborted } from "../wait/signal.ts";
import type { End } from "../wait/waiter.ts";
import { Derived, type Input } from "./derived.ts";
import type { Source } from "../channel/source.ts";
import { type Tether, tetherTo } from "../channel/weak_link.ts";

export interface PipeOptions<T, U> {
  transform: ((value: T) => U) | undefined;
  signal: AbortSignal | undefined;
  /** Called with the source, if it still exists, when the pipe closes. */
  release?: ((source: Source<unknown>, end: End) => void) | undefined;
}

export class Pipe<T, U> extends Derived<U> {
  readonly #options: PipeOptions<T, U>;
  /** The tether to its source, until the pipe closes. */
  #input: Tether | undefined;

  constructor(depth: number, source: Source<T>, options: PipeOptions<T, U>) {
    super(depth);
    this.#options = options;
    this.#input = tetherTo(source);
  }

  /** An abort fails the relay on the signal, as an error of the source would. */
  get inputs(): Input[] {
    const { signal } = this.#options;
    return signal ? [this.#input!, signalCase(signal)] : [this.#input!];
  }

  override toString(): string {
    return this.describe(
      "WeakPipe",
      this.#options.transform ? "transforming" : "plain",
    );
  }

  pollInputs(canWait: boolean): Polled {
    // Not by a listener, through which the signal would hold an idle pipe.
    throwIfAborted(this.#options.signal);
    return this.#input!.poll(canWait);
  }

  convert(value: unknown): U {
    const { transform } = this.#options;
    return transform ? transform(value as T) : value as U;
  }

  override markEnded(end: End): void {
    if (this.end) return;
    super.markEnded(end);
    const { release } = this.#options;
    const source = release && this.#input!.ref.deref();
    this.#input = undefined;
    if (source) release(source, end);
  }
}
