// A foreign iterable or stream as a source. It asks for one value at a time,
// when polled, and keeps the answer until a receive takes it.
//
// While a `next()` is pending, only that promise's reaction holds this source
// for a weak pipe. So it is collected exactly when the promise can never settle.

import { pollEmpty } from "../wait/case.ts";
import { invalid } from "../base/check.ts";
import { present } from "../base/inspect.ts";
import { reasonOf } from "../host/abort.ts";
import type { Cursor } from "./cursor.ts";
import { BLOCKED, isBlocked, type Polled } from "../wait/outcome.ts";
import { onAbort } from "../wait/listener.ts";
import { describeEnd, Source } from "./source.ts";
import type { Tether } from "./weak_link.ts";
import {
  CLEAN_END,
  type End,
  failure,
  type Waiter,
  WaitQueue,
} from "../wait/waiter.ts";

/** It is asking from a call of `next()` until the answer. */
type State = "idle" | "asking" | End;

export class Pull<T> extends Source<T> implements Disposable {
  tether: Tether | undefined = undefined;
  readonly waiters: WaitQueue = new WaitQueue();
  readonly #cursor: Cursor;
  /** A value that nobody has taken yet, or `BLOCKED` if there is none. */
  #kept: Polled<T> = BLOCKED;
  #state: State = "idle";
  #listener: Waiter | undefined = undefined;

  static #presented = present(this, String);

  constructor(cursor: Cursor, signal?: AbortSignal) {
    super();
    this.#cursor = cursor;
    const abort = (reason: unknown) => this.#cancel(failure(reason));
    if (signal?.aborted) abort(reasonOf(signal));
    else if (signal) this.#listener = onAbort(signal, abort);
  }

  override toString(): string {
    const kept = isBlocked(this.#kept) ? "" : ", 1 value kept";
    return `Chan(from an iterable${kept}${
      describeEnd(this.#end)
    }${this.receivers})`;
  }

  [Symbol.dispose](): void {
    this.#cancel(CLEAN_END);
  }

  get owes(): boolean {
    return this.#state !== "asking";
  }

  get #end(): End | undefined {
    return typeof this.#state === "object" ? this.#state : undefined;
  }

  #enter(state: State): void {
    this.#state = state;
    this.changed();
  }

  poll(): Polled<T> {
    if (isBlocked(this.#kept) && !this.#end) this.#ask();
    const kept = this.#kept;
    this.#kept = BLOCKED;
    return isBlocked(kept) ? pollEmpty(this.#end) : kept;
  }

  finish(end: End): void {
    if (this.#end) return;
    this.#enter(end);
    this.#listener?.withdraw();
    this.#cursor.release?.();
    this.waiters.end(end);
  }

  #ask(): void {
    if (this.#cursor.sync) {
      try {
        this.#answer(this.#cursor.next());
      } catch (error) {
        this.finish(failure(error));
      }
    } else if (this.#state === "idle") {
      this.#askLater();
    }
  }

  async #askLater(): Promise<void> {
    this.#enter("asking");
    // `next` is user code, which a poll that blocks must not run.
    await undefined;
    try {
      if (!this.#end) this.#answer(await this.#cursor.next());
    } catch (error) {
      this.finish(failure(error));
    }
  }

  #answer(result: unknown): void {
    if (Object(result) !== result) {
      throw invalid("iterate", "next() must give an object", result);
    }
    const { done, value } = result as IteratorResult<T>;
    if (done) return this.finish(CLEAN_END);
    // A receiver may have seen the end already, and nothing can follow that.
    if (this.#end) return;
    this.#enter("idle");
    const waiter = this.waiters.claim();
    if (this.waiters.first) this.#ask();
    if (waiter) waiter.give(value);
    else this.#kept = value;
  }

  #cancel(end: End): void {
    if (this.#end) return;
    // The receivers get `end`, so a failure to end the source has no taker.
    new Promise((resolve) => resolve(this.#cursor.cancel(end.error)))
      .catch(() => {});
    this.finish(end);
  }
}
