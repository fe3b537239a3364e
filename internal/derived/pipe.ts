// The output of a weak pipe: a derived source with a weak link to its input.

import type { Source } from "../channel/source.ts";
import { type WeakLink, weakLinkTo } from "../channel/weak_link.ts";
import type { Guards } from "../scheduler/fairness.ts";
import type { CanWait } from "../wait/case.ts";
import type { Ending } from "../wait/ending.ts";
import type { Polled } from "../wait/outcome.ts";
import { signalCase, throwIfAborted } from "../wait/signal.ts";
import { Derived, type Input } from "./derived.ts";

export interface PipeOptions<T, U> {
  transform: ((value: T) => U) | undefined;
  signal: AbortSignal | undefined;
  /** Called with the source, if it still exists, when the pipe closes. */
  release?: ((source: Source<unknown>, ending: Ending) => void) | undefined;
}

export class Pipe<T, U> extends Derived<U> {
  readonly #options: PipeOptions<T, U>;
  /** The link to its source, until the pipe closes. */
  #input: WeakLink | undefined;

  constructor(depth: number, source: Source<T>, options: PipeOptions<T, U>) {
    super(depth);
    this.#options = options;
    this.#input = weakLinkTo(source);
  }

  /** An abort fails the relay on the signal, as an error of the source would. */
  get inputs(): Input[] {
    const { signal } = this.#options;
    return signal ? [this.#input!, signalCase(signal)] : [this.#input!];
  }

  override get guards(): Guards {
    // A source that has guards always has pending output.
    return this.#input?.strongRef?.guards;
  }

  override toString(): string {
    return this.describe(
      "WeakPipe",
      this.#options.transform ? "transforming" : "plain",
    );
  }

  override pollInputs(canWait: CanWait): Polled {
    // The signal is polled, since a listener on it would keep an idle pipe
    // alive.
    throwIfAborted(this.#options.signal);
    return this.#input!.poll(canWait);
  }

  override convert(value: unknown): U {
    const { transform } = this.#options;
    return transform ? transform(value as T) : value as U;
  }

  override markClosed(ending: Ending): void {
    if (this.ending) return;
    super.markClosed(ending);
    const { release } = this.#options;
    const source = release && this.#input!.weakRef.deref();
    this.#input = undefined;
    if (source) release(source, ending);
  }
}
