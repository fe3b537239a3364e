// The signal of one call of `withTimeout`, and the timer that aborts it.

import { abort, namedError } from "../host/abort.ts";
import { onAbort } from "../wait/listener.ts";
import { overdueObserver } from "../wait/overdue.ts";
import type { Waiter } from "../wait/waiter.ts";
import { Callback } from "./callback.ts";

const EXPIRED =
  "withTimeout has expired, and is still waiting for its function";
const ABORTED =
  "withTimeout was aborted, and is still waiting for its function";

/** This is a class of its own, so that a report can name it `withTimeout`. */
export class TimeoutCallback extends Callback {}

export class Timeout {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  readonly #timer: Callback;
  readonly #listener: Waiter | undefined;
  #error: Error | undefined = undefined;

  /** `parent` must not be aborted yet. */
  constructor(
    ms: number,
    persistent: boolean,
    parent: AbortSignal | undefined,
  ) {
    const timeOut = () => {
      const message = `The operation timed out after ${ms} ms`;
      this.#error = namedError("TimeoutError", message);
      overdueObserver?.toldToStop(this.#timer, EXPIRED);
      abort(this.#controller, this.#error);
    };
    this.#timer = new TimeoutCallback(timeOut, persistent);
    if (ms > 0) this.#timer.start(ms);
    overdueObserver?.called(this.#timer, "withTimeout");
    if (ms <= 0) timeOut();
    this.#listener = parent && onAbort(parent, (reason) => {
      if (this.#timer.halt()) overdueObserver?.toldToStop(this.#timer, ABORTED);
      abort(this.#controller, reason);
    });
  }

  /** If the call has timed out, gives its error the current stack. */
  restack(): void {
    const error = this.#error;
    if (!error) return;
    const value = new Error(error.message).stack?.replace(
      /^Error:/,
      `${error.name}:`,
    );
    Reflect.defineProperty(error, "stack", {
      value,
      configurable: true,
      writable: true,
    });
  }

  cleanUp(): void {
    this.#timer.halt();
    this.#listener?.withdraw();
    overdueObserver?.stopped(this.#timer);
  }
}
