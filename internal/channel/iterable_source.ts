// A user's iterable or stream as a source. It asks for one value at a time,
// when it is polled, and keeps the answer until a receive takes it.
//
// While a `next()` is pending, a weak pipe does not keep this source alive.
// Only that promise does. So the source is collected exactly when the promise
// can never settle.

import { invalid } from "../base/check.ts";
import { inspectAs } from "../base/inspect.ts";
import { reasonOf } from "../host/abort.ts";
import { pollEmpty } from "../wait/case.ts";
import {
  CLEAN_ENDING,
  describeEnding,
  type Ending,
  failure,
} from "../wait/ending.ts";
import { onAbort } from "../wait/listener.ts";
import { BLOCKED, isBlocked, type Polled } from "../wait/outcome.ts";
import { overdueObserver } from "../wait/overdue.ts";
import { type Waiter, WaitQueue } from "../wait/waiter.ts";
import type { Cursor } from "./cursor.ts";
import { Source } from "./source.ts";
import type { WeakLink } from "./weak_link.ts";

/** The state is "asking" from a call of `next()` until its answer. */
type State = "idle" | "asking" | Ending;

const UNANSWERED = "fromIterable was ended while its source had not answered";

export class IterableSource<T> extends Source<T> implements Disposable {
  weakLink: WeakLink | undefined = undefined;
  readonly waiters: WaitQueue = new WaitQueue();
  readonly #cursor: Cursor;
  /** A value that nobody has taken yet, or `BLOCKED` if there is none. */
  #kept: Polled<T> = BLOCKED;
  #state: State = "idle";
  #listener: Waiter | undefined = undefined;

  static #inspect = inspectAs(this, String);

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
      describeEnding(this.#ending)
    }${this.receivers})`;
  }

  [Symbol.dispose](): void {
    this.#cancel(CLEAN_ENDING);
  }

  get hasPendingOutput(): boolean {
    return this.#state !== "asking";
  }

  get #ending(): Ending | undefined {
    return typeof this.#state === "object" ? this.#state : undefined;
  }

  #enter(state: State): void {
    this.#state = state;
    this.changed();
  }

  poll(): Polled<T> {
    if (isBlocked(this.#kept) && !this.#ending) this.#ask();
    const kept = this.#kept;
    this.#kept = BLOCKED;
    return isBlocked(kept) ? pollEmpty(this.#ending) : kept;
  }

  closeWith(ending: Ending): void {
    if (this.#ending) return;
    this.#enter(ending);
    this.#listener?.withdraw();
    this.#cursor.release?.();
    this.waiters.endAll(ending);
  }

  #ask(): void {
    if (this.#cursor.sync) {
      try {
        this.#answer(this.#cursor.next());
      } catch (error) {
        this.closeWith(failure(error));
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
      if (!this.#ending) this.#answer(await this.#cursor.next());
    } catch (error) {
      this.closeWith(failure(error));
    }
    if (overdueObserver && this.#ending) overdueObserver.stopped(this);
  }

  #answer(result: unknown): void {
    if (Object(result) !== result) {
      throw invalid("iterate", "next() must give an object", result);
    }
    const { done, value } = result as IteratorResult<T>;
    if (done) return this.closeWith(CLEAN_ENDING);
    // A receiver may have seen the close already, and no value can follow that.
    if (this.#ending) return;
    this.#enter("idle");
    const waiter = this.waiters.claim();
    if (this.waiters.first) this.#ask();
    if (waiter) waiter.give(value);
    else this.#kept = value;
  }

  #cancel(ending: Ending): void {
    if (this.#ending) return;
    if (this.#state === "asking") overdueObserver?.toldToStop(this, UNANSWERED);
    // The receivers get `ending`, so nobody is left to hear of a failure to
    // cancel.
    new Promise((resolve) => resolve(this.#cursor.cancel(ending.error)))
      .catch(() => {});
    this.closeWith(ending);
  }
}
