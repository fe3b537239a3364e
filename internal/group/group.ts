// The state behind `taskGroup`. See error_rank.ts for the ranking of errors.
//
// Invariants:
// - Tasks are queued only while the group is full, or while the start of the
//   next is postponed. After an abort none is queued.
// - Of a task that has started, the group keeps only a count, and the call
//   of `go` if a tracker is on.

import { checkFunction, signalOption } from "../base/check.ts";
import { errorLine, inspectAs } from "../base/inspect.ts";
import type { WaitOptions } from "../base/types.ts";
import { clock } from "../clock/current_clock.ts";
import { reasonOf } from "../host/abort.ts";
import { bindContext } from "../host/context.ts";
import { failed, succeeded, wake } from "../scheduler/fairness.ts";
import { CLEAN_ENDING, type Ending } from "../wait/ending.ts";
import { onAbort } from "../wait/listener.ts";
import { noteCall } from "../wait/noted_call.ts";
import { asNothing } from "../wait/outcome.ts";
import { beginWait } from "../wait/signal.ts";
import { UserCall } from "../wait/user_call.ts";
import { WaitQueue } from "../wait/waiter.ts";
import {
  ABORT_REPORT,
  abortWithRank,
  type Rank,
  rankOf,
  rankOfOuterAbort,
} from "./error_rank.ts";
import { asGivenUp, giveUpAtExit } from "./exit_hook.ts";

type Task = (signal: AbortSignal) => unknown;

interface QueuedTask {
  readonly task: Task;
  readonly call: UserCall | undefined;
  readonly promise: Promise<void>;
}

/** This many tasks may start one inside the other. The next gets a fresh stack. */
const MAX_NESTING = 64;
let nesting = 0;

let lastId = 0;

/** Users need not await `go`, so its rejection must not count as unhandled. */
function handled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

export class Group {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  readonly #userCall: UserCall;
  #unfinished: Set<UserCall> | undefined = undefined;
  readonly #limit: number;
  readonly #clock = clock();
  /** A nested group's id is higher than its parent's, so it gives up first. */
  readonly #id = ++lastId;
  #bodyRuns = true;
  #running = 0;
  readonly #queued = new WaitQueue<QueuedTask>();
  /** The group's own wait, once the body has ended or something has failed. */
  readonly #waiting = new WaitQueue();
  #onFailureWhileBodyRuns!: () => void;
  #failure: (Ending & { rank: Rank }) | undefined = undefined;
  #isDone = false;

  static #inspect = inspectAs(this, String);

  private constructor(limit: number) {
    this.#limit = limit;
    this.#userCall = new UserCall("taskGroup", this);
  }

  static async runGroup<T>(
    body: (group: Group) => T | PromiseLike<T>,
    limit: number,
    signal: AbortSignal | undefined,
  ): Promise<T> {
    const group = new Group(limit);
    const listener = signal &&
      onAbort(signal, (error) => group.#fail(error, rankOfOuterAbort(error)));

    // Wait for the body. A failed group may have to give up on a body that is
    // stuck. So a failure begins the group's own wait at once, in this async
    // context.
    const result = await new Promise((resolve) => {
      group.#onFailureWhileBodyRuns = bindContext(() =>
        group.#waitUntilIdle().then(resolve)
      );
      // V8 follows a bare `resolve`, so the body's stack leads on to the caller.
      group.#runBody(body).then(resolve);
    });
    // Withdraw the wait that a failure may have begun while the body ran.
    group.#waiting.claim();

    // Wait for the tasks. One may start after the last has ended, hence the loop.
    let gaveUp = group.#bodyRuns;
    while (!gaveUp && !group.#isIdle()) gaveUp = await group.#waitUntilIdle();

    group.#isDone = true;
    listener?.withdraw();
    if (group.#failure) throw group.#failure.error;
    return result as T;
  }

  async #runBody(body: (group: Group) => unknown): Promise<unknown> {
    try {
      return await body(this);
    } catch (error) {
      this.#fail(error, rankOf(error, this.signal));
    } finally {
      this.#bodyRuns = false;
    }
  }

  /** For reports: the failure that it will reject with, if there is one. */
  static failureOf(subject: unknown): Ending | undefined {
    return subject instanceof Group ? subject.#failure : undefined;
  }

  /** For reports: the calls of `go` whose tasks have not ended. */
  static unfinishedIn(subject: unknown): UserCall[] {
    return [...subject instanceof Group && subject.#unfinished || []];
  }

  toString(): string {
    if (this.#isDone) return "TaskGroup(settled)";
    const limit = this.#limit < Infinity ? `/${this.#limit}` : "";
    const state = this.#failure
      ? `, failed with ${errorLine(this.#failure.error)}`
      : this.signal.aborted
      ? ", aborted"
      : "";
    return `TaskGroup(${this.#running}${limit} running, ${this.#queued.length} queued${state})`;
  }

  // These three are arrow functions, so that `({ go, cancel }) => ...` works.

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
    const call = noteCall("group.go");
    if (this.#hasRoom()) {
      this.#start(task, call);
      return succeeded();
    }
    const wait = beginWait(asNothing, signal, "group.go", this);
    const queued = { task: bindContext(task), call, promise: wait.promise };
    this.#queued.enqueue(wait.forNextQueue(), queued);
    return signal ? handled(wait.promise) : wait.promise;
  };

  readonly tryGo = (task: Task): boolean => {
    this.#check(task);
    if (this.signal.aborted || !this.#hasRoom()) return false;
    this.#start(task, noteCall("group.go"));
    return true;
  };

  readonly cancel = (reason?: unknown): void => {
    this.#abort(reason, ABORT_REPORT);
  };

  #check(task: Task): void {
    checkFunction("start task", "task", task);
    if (this.#isDone) {
      throw new TypeError(
        "Cannot start task: its group has settled, so call go() before the body and the other tasks end",
      );
    }
  }

  #hasRoom(): boolean {
    return this.#running < this.#limit && !this.#queued.first;
  }

  #start(task: Task, call: UserCall | undefined): void {
    this.#running++;
    try {
      const result = ++nesting <= MAX_NESTING
        ? task(this.signal)
        : succeeded().then(task.bind(undefined, this.signal));
      const ended = Promise.resolve(result);
      ended.then(this.#taskEnded, this.#taskThrew);
      if (call) this.#keepUntil(ended, call);
    } catch (error) {
      this.#taskThrew(error);
    } finally {
      nesting--;
    }
  }

  #keepUntil(ended: Promise<unknown>, call: UserCall): void {
    const forget = () => this.#unfinished!.delete(call);
    (this.#unfinished ??= new Set()).add(call);
    ended.then(forget, forget);
  }

  readonly #taskThrew = (error: unknown): void => {
    const rank = rankOf(error, this.signal);
    if (rank !== ABORT_REPORT) this.#fail(error, rank);
    this.#taskEnded();
  };

  readonly #taskEnded = (): void => {
    this.#running--;
    // Without `wake`, a long queue of short tasks would starve the event loop.
    if (this.#queued.first) wake(this.#startNext, undefined);
    else this.#resumeIfIdle();
  };

  readonly #startNext = (): void => {
    while (this.#running < this.#limit && this.#queued.first) {
      const waiter = this.#queued.claim()!;
      this.#start(waiter.value.task, waiter.value.call);
      waiter.give(undefined);
    }
    this.#resumeIfIdle();
  };

  /**
   * Keeps the error if it outranks the earlier ones. The first error aborts the
   * group.
   */
  #fail(error: unknown, rank: Rank): void {
    const earlier = this.#failure;
    if (earlier && earlier.rank >= rank) return;
    this.#failure = { failed: true, error, rank };
    if (earlier) return;
    if (this.#bodyRuns) this.#onFailureWhileBodyRuns();
    else this.#giveUpAtExitIfFailed();
    this.#abort(error, rank);
  }

  #abort(reason: unknown, rank: Rank): void {
    if (this.signal.aborted) return;
    abortWithRank(this.#controller, reason, rank);
    for (let waiter; (waiter = this.#queued.claim());) {
      handled(waiter.value.promise);
      waiter.fail(this.signal.reason);
    }
  }

  /**
   * Waits for the body and the tasks, and resolves to true if the exit hook
   * gave up on them. This is a real wait, so that reports show it and a test's
   * end withdraws it.
   */
  #waitUntilIdle(): Promise<boolean> {
    const wait = beginWait(asGivenUp, undefined, "recv", this.#userCall);
    this.#waiting.enqueue(wait.forNextQueue());
    this.#giveUpAtExitIfFailed();
    return wait.promise;
  }

  /** A task that ignores the abort may block for ever, and the error must show. */
  #giveUpAtExitIfFailed(): void {
    const wait = this.#waiting.first;
    if (!wait || !this.#failure) return;
    const isLeftByTest = this.#clock.simulated && this.#clock !== clock();
    if (!isLeftByTest) giveUpAtExit(wait, this.#id);
  }

  #isIdle(): boolean {
    return !this.#bodyRuns && this.#running === 0 && !this.#queued.first;
  }

  #resumeIfIdle(): void {
    if (this.#isIdle()) this.#waiting.endAll(CLEAN_ENDING);
  }
}
