// The state behind `taskGroup`.
//
// Invariants:
// - Tasks are queued only while the group is full, or while the start of the next
//   is held for a turn. After an abort none is queued.
// - Of a task that has started, the group keeps only a count.

import { checkFunction } from "../base/check.ts";
import { present } from "../base/present.ts";
import { bindContext } from "../host/context.ts";
import { failed, succeeded, wake } from "../loop/fairness.ts";
import { onAbort } from "./listener.ts";
import { Origin } from "./origin.ts";
import { asNothing } from "./outcome.ts";
import { beginWait } from "./signal.ts";
import { CLEAN_END, type End, failure, WaitQueue } from "./waiter.ts";

type Task = (signal: AbortSignal) => unknown;

/** The promise of a `go` may be left unawaited, and the group reports the cause. */
function handled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

export class Group {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  readonly #limit: number;
  #running = 0;
  /** Each waiter's value is its task and the promise of its `go`. */
  readonly #queued = new WaitQueue();
  /** The group's own wait, once the body has ended. */
  readonly #joining = new WaitQueue();
  #failure: End | undefined = undefined;
  #settled = false;

  static {
    present(this, String);
  }

  private constructor(limit: number) {
    this.#limit = limit;
  }

  static async runGroup<T>(
    body: (group: Group) => T | PromiseLike<T>,
    limit: number,
    signal: AbortSignal | undefined,
  ): Promise<T> {
    const group = new Group(limit);
    const origin = new Origin("taskGroup", group);
    const listener = signal && onAbort(signal, (reason) => group.#fail(reason));
    let result: T | undefined;
    try {
      result = await body(group);
    } catch (error) {
      group.#fail(error);
    }
    while (!group.#isIdle()) {
      const wait = beginWait(asNothing, undefined, "recv", origin);
      group.#joining.enqueue(wait.spare());
      await wait.promise;
    }
    group.#settled = true;
    listener?.withdraw();
    if (group.#failure) throw group.#failure.error;
    return result as T;
  }

  toString(): string {
    if (this.#settled) return "TaskGroup(settled)";
    const limit = this.#limit < Infinity ? `/${this.#limit}` : "";
    const aborted = this.signal.aborted ? ", aborted" : "";
    return `TaskGroup(${this.#running}${limit} running, ${this.#queued.length} queued${aborted})`;
  }

  // These two are fields, so that they can be taken apart from the group.

  readonly go = (task: Task): Promise<void> => {
    try {
      checkFunction("start task", "task", task);
      if (this.#settled) {
        throw new TypeError(
          "Cannot start task: its group has settled, so call go() before the body and the other tasks end",
        );
      }
    } catch (error) {
      return failed(error);
    }
    if (this.signal.aborted) return handled(failed(this.signal.reason));
    if (this.#running < this.#limit && !this.#queued.first) {
      this.#start(task);
      return succeeded();
    }
    const wait = beginWait(asNothing, undefined, "group.go", this);
    const waiter = wait.spare();
    waiter.value = {
      task: bindContext(task),
      promise: wait.promise,
    } satisfies Queued;
    this.#queued.enqueue(waiter);
    return wait.promise;
  };

  readonly cancel = (reason?: unknown): void => {
    this.#controller.abort(reason);
    for (let waiter; (waiter = this.#queued.claim());) {
      handled((waiter.value as Queued).promise);
      waiter.fail(this.signal.reason);
    }
    this.#joinIfIdle();
  };

  #start(task: Task): void {
    this.#running++;
    try {
      Promise.resolve(task(this.signal)).then(this.#ended, this.#taskFailed);
    } catch (error) {
      this.#taskFailed(error);
    }
  }

  readonly #ended = (): void => {
    this.#running--;
    // Through `wake`, or a long queue of short tasks would starve the event loop.
    if (this.#queued.first) wake(this.#startNext, undefined);
    else this.#joinIfIdle();
  };

  readonly #taskFailed = (error: unknown): void => {
    const { aborted, reason } = this.signal;
    const isEcho = aborted &&
      (error === reason || (error as Error | undefined)?.cause === reason);
    if (!isEcho) this.#fail(error);
    this.#ended();
  };

  readonly #startNext = (): void => {
    while (this.#running < this.#limit && this.#queued.first) {
      const waiter = this.#queued.claim()!;
      this.#start((waiter.value as Queued).task);
      waiter.give(undefined);
    }
    this.#joinIfIdle();
  };

  #fail(error: unknown): void {
    this.#failure ??= failure(error);
    this.cancel(error);
  }

  #isIdle(): boolean {
    return this.#running === 0 && !this.#queued.first;
  }

  #joinIfIdle(): void {
    if (this.#isIdle()) this.#joining.end(CLEAN_END);
  }
}

interface Queued {
  readonly task: Task;
  readonly promise: Promise<void>;
}
