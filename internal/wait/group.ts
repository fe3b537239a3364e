// The state behind `taskGroup`.
//
// Invariants:
// - Tasks are queued only while the group is full, or while the start of the next
//   is held for a turn. After an abort none is queued.
// - Of a task that has started, the group keeps only a count.

import { checkFunction, signalOption } from "../base/check.ts";
import { errorLine, present } from "../base/present.ts";
import type { WaitOptions } from "../base/types.ts";
import { abort, reasonOf } from "../host/abort.ts";
import { clock } from "../host/clock_in_force.ts";
import { bindContext } from "../host/context.ts";
import { failed, succeeded, wake } from "../loop/fairness.ts";
import { abortAsCancel, isCancel, isEcho } from "./cancellation.ts";
import { endBeforeExit } from "./exit_hook.ts";
import { onAbort } from "./listener.ts";
import { Origin } from "./origin.ts";
import { asNothing } from "./outcome.ts";
import { beginWait } from "./signal.ts";
import {
  CLEAN_END,
  type End,
  failure,
  type Waiter,
  WaitQueue,
} from "./waiter.ts";

type Task = (signal: AbortSignal) => unknown;

interface Queued {
  readonly task: Task;
  readonly promise: Promise<void>;
}

/** So many tasks may start one inside the other. The next gets a fresh stack. */
const MAX_NESTING = 64;
let nesting = 0;

let groups = 0;

/** The promise of a `go` may be left unawaited, and the group reports the cause. */
function handled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

function onFreshStack(task: Task): Task {
  return (signal) => succeeded().then(() => task(signal));
}

/** Calls `fn`, and then one of the others once its result has settled. */
function follow<A, T>(
  fn: (arg: A) => T | PromiseLike<T>,
  arg: A,
  ended: (value: T) => void,
  threw: (error: unknown) => void,
): Promise<void> | undefined {
  try {
    return Promise.resolve(fn(arg)).then(ended, threw);
  } catch (error) {
    threw(error);
  }
}

export class Group {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  readonly #origin: Origin;
  readonly #limit: number;
  readonly #clock = clock();
  /** A nested group has a higher one than its parent. */
  readonly #number = ++groups;
  #bodyRuns = true;
  #running = 0;
  /** Each waiter's value is a `Queued`. */
  readonly #queued = new WaitQueue();
  /** The group's own wait, once the body has ended or something has failed. */
  readonly #joining = new WaitQueue();
  #hasJoined = false;
  /** Lets `runGroup` go on. With `true`, it does so though tasks are left. */
  #resume!: (givenUp: unknown) => void;
  #failure: End | undefined = undefined;
  /** Whether the failure is only a parent's `cancel()`, which a real one replaces. */
  #isProvisional = false;
  #settled = false;

  static #presented = present(this, String);

  private constructor(limit: number) {
    this.#limit = limit;
    this.#origin = new Origin("taskGroup", this);
  }

  static async runGroup<T>(
    body: (group: Group) => T | PromiseLike<T>,
    limit: number,
    signal: AbortSignal | undefined,
  ): Promise<T> {
    const group = new Group(limit);
    const listener = signal &&
      onAbort(signal, (reason) => group.#fail(reason, isCancel(reason)));
    let result: T | undefined;
    let resumed = group.#nextResume();
    const bodyEnded = (value?: T) => {
      result = value;
      group.#bodyRuns = false;
    };
    const ending = follow(body, group, bodyEnded, (error) => {
      if (!group.#isProvisional || !group.#isEcho(error)) group.#fail(error);
      bodyEnded();
    });
    // V8 follows a bare `resolve`, so the body's stack leads on to the caller.
    (ending ?? Promise.resolve()).then(group.#resume);
    for (;;) {
      const isGivenUp = await resumed === true;
      // A wait that a failure began may belong to the test of whoever aborted.
      group.#joining.claim();
      // A task may start between the end of the last one and this moment.
      if (isGivenUp || group.#isIdle()) break;
      resumed = group.#nextResume();
      group.#join();
    }
    group.#settled = true;
    listener?.withdraw();
    if (group.#failure) throw group.#failure.error;
    return result as T;
  }

  /** For reports: the failure that it will reject with, if there is one. */
  static failureOf(subject: unknown): End | undefined {
    return subject instanceof Group ? subject.#failure : undefined;
  }

  toString(): string {
    if (this.#settled) return "TaskGroup(settled)";
    const limit = this.#limit < Infinity ? `/${this.#limit}` : "";
    const state = this.#failure
      ? `, failed with ${errorLine(this.#failure.error)}`
      : this.signal.aborted
      ? ", aborted"
      : "";
    return `TaskGroup(${this.#running}${limit} running, ${this.#queued.length} queued${state})`;
  }

  // These three are fields, so that they can be taken apart from the group.

  readonly go = (
    task: Task,
    options?: WaitOptions,
    collection?: unknown,
  ): Promise<void> => {
    let signal: AbortSignal | undefined;
    try {
      this.#check(task);
      // `tasks.forEach(group.go)` passes an index or a key, and the collection.
      if (options !== undefined && typeof options !== "number" && !collection) {
        signal = signalOption("start task", options);
      }
    } catch (error) {
      return failed(error);
    }
    const stopped = this.signal.aborted ? this.signal : signal;
    if (stopped?.aborted) return handled(failed(reasonOf(stopped)));
    if (this.#hasRoom()) {
      this.#start(task);
      return succeeded();
    }
    const wait = beginWait(asNothing, signal, "group.go", this);
    const waiter = wait.spare();
    waiter.value = {
      task: bindContext(task),
      promise: wait.promise,
    } satisfies Queued;
    this.#queued.enqueue(waiter);
    return signal ? handled(wait.promise) : wait.promise;
  };

  readonly tryGo = (task: Task): boolean => {
    this.#check(task);
    if (this.signal.aborted || !this.#hasRoom()) return false;
    this.#start(task);
    return true;
  };

  readonly cancel = (reason?: unknown): void => {
    if (this.signal.aborted) return;
    abortAsCancel(this.#controller, reason);
    this.#refuseQueued();
  };

  #check(task: Task): void {
    checkFunction("start task", "task", task);
    if (this.#settled) {
      throw new TypeError(
        "Cannot start task: its group has settled, so call go() before the body and the other tasks end",
      );
    }
  }

  #hasRoom(): boolean {
    return this.#running < this.#limit && !this.#queued.first;
  }

  #start(task: Task): void {
    const run = nesting < MAX_NESTING ? task : onFreshStack(task);
    this.#running++;
    nesting++;
    try {
      follow(run, this.signal, this.#ended, this.#taskFailed);
    } finally {
      nesting--;
    }
  }

  readonly #ended = (): void => {
    this.#running--;
    // Through `wake`, or a long queue of short tasks would starve the event loop.
    if (this.#queued.first) wake(this.#startNext, undefined);
    else this.#resumeIfIdle();
  };

  readonly #taskFailed = (error: unknown): void => {
    if (!this.#isEcho(error)) this.#fail(error);
    this.#ended();
  };

  readonly #startNext = (): void => {
    while (this.#running < this.#limit && this.#queued.first) {
      const waiter = this.#queued.claim()!;
      this.#start((waiter.value as Queued).task);
      waiter.give(undefined);
    }
    this.#resumeIfIdle();
  };

  #isEcho(error: unknown): boolean {
    return this.signal.aborted && isEcho(error, this.signal.reason);
  }

  #fail(error: unknown, isProvisional = false): void {
    const isFirst = !this.#failure;
    if (!isFirst && !this.#isProvisional) return;
    this.#failure = failure(error);
    this.#isProvisional = isProvisional;
    if (!isFirst) return;
    if (this.#joining.first) this.#endBeforeExit(this.#joining.first);
    this.#join();
    abort(this.#controller, error);
    this.#refuseQueued();
  }

  #refuseQueued(): void {
    for (let waiter; (waiter = this.#queued.claim());) {
      handled((waiter.value as Queued).promise);
      waiter.fail(this.signal.reason);
    }
    this.#resumeIfIdle();
  }

  #nextResume(): Promise<unknown> {
    this.#hasJoined = false;
    return new Promise((resolve) => this.#resume = resolve);
  }

  /** Begins a wait that reports can show, and that a test's end can withdraw. */
  #join(): void {
    if (!this.#hasJoined && !this.#isIdle()) {
      this.#hasJoined = true;
      const wait = beginWait(this.#resume, undefined, "recv", this.#origin);
      this.#joining.enqueue(wait.spare());
      if (this.#failure) this.#endBeforeExit(wait);
    }
    this.#resumeIfIdle();
  }

  /** A task that ignores the abort may block for ever, and the error must show. */
  #endBeforeExit(wait: Waiter): void {
    // But what a test has left behind never resumes.
    if (this.#clock.simulated && this.#clock !== clock()) return;
    endBeforeExit(wait, this.#number);
  }

  #isIdle(): boolean {
    return !this.#bodyRuns && this.#running === 0 && !this.#queued.first;
  }

  #resumeIfIdle(): void {
    if (!this.#isIdle()) return;
    if (this.#hasJoined) this.#joining.end(CLEAN_END);
    else this.#resume(false);
  }
}
