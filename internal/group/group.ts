// The state behind `taskGroup`. See cancellation.ts for the ranking of errors.
//
// Invariants:
// - Tasks are queued only while the group is full, or while the start of the next
//   is held for a turn. After an abort none is queued.
// - Of a task that has started, the group keeps only a count.

import { checkFunction, signalOption } from "../base/check.ts";
import { errorLine, present } from "../base/inspect.ts";
import type { WaitOptions } from "../base/types.ts";
import { reasonOf } from "../host/abort.ts";
import { clock } from "../clock/current_clock.ts";
import { bindContext } from "../host/context.ts";
import { failed, succeeded, wake } from "../scheduler/fairness.ts";
import {
  ABORT_REPORT,
  abortWithRank,
  type Rank,
  rankOf,
  rankOfOuterAbort,
} from "./error_rank.ts";
import { asGivenUp, giveUpAtExit } from "./exit_hook.ts";
import { onAbort } from "../wait/listener.ts";
import { Origin } from "../wait/user_call.ts";
import { asNothing } from "../wait/outcome.ts";
import { beginWait } from "../wait/signal.ts";
import { CLEAN_END, type End, WaitQueue } from "../wait/waiter.ts";

type Task = (signal: AbortSignal) => unknown;

interface Queued {
  readonly task: Task;
  readonly promise: Promise<void>;
}

/** This many tasks may start one inside the other. The next gets a fresh stack. */
const MAX_NESTING = 64;
let nesting = 0;

let lastId = 0;

/** The promise of a `go` may be left unawaited, and the group reports the cause. */
function handled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

export class Group {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  readonly #origin: Origin;
  readonly #limit: number;
  readonly #clock = clock();
  /** A nested group's id is higher than its parent's, so it gives up first. */
  readonly #id = ++lastId;
  #bodyRuns = true;
  #running = 0;
  /** Each waiter's value is a `Queued`. */
  readonly #queued = new WaitQueue();
  /** The group's own wait, once the body has ended or something has failed. */
  readonly #waiting = new WaitQueue();
  #onFailureWhileBodyRuns!: () => void;
  #failure: (End & { rank: Rank }) | undefined = undefined;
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
      onAbort(signal, (error) => group.#fail(error, rankOfOuterAbort(error)));

    // Wait for the body. A failed group may have to give up on it, so a failure
    // begins the group's own wait early, in this context and not in the aborter's.
    const result = await new Promise((resolve) => {
      group.#onFailureWhileBodyRuns = bindContext(() =>
        group.#waitUntilIdle().then(resolve)
      );
      // V8 follows a bare `resolve`, so the body's stack leads on to the caller.
      group.#runBody(body).then(resolve);
    });
    group.#waiting.claim();

    // Wait for the tasks. One may start after the last has ended, hence the loop.
    let gaveUp = group.#bodyRuns;
    while (!gaveUp && !group.#isIdle()) gaveUp = await group.#waitUntilIdle();

    group.#settled = true;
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
    this.#abort(reason, ABORT_REPORT);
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
    this.#running++;
    try {
      const result = ++nesting <= MAX_NESTING
        ? task(this.signal)
        : succeeded().then(task.bind(undefined, this.signal));
      Promise.resolve(result).then(this.#taskEnded, this.#taskThrew);
    } catch (error) {
      this.#taskThrew(error);
    } finally {
      nesting--;
    }
  }

  readonly #taskThrew = (error: unknown): void => {
    const rank = rankOf(error, this.signal);
    if (rank !== ABORT_REPORT) this.#fail(error, rank);
    this.#taskEnded();
  };

  readonly #taskEnded = (): void => {
    this.#running--;
    // Through `wake`, or a long queue of short tasks would starve the event loop.
    if (this.#queued.first) wake(this.#startNext, undefined);
    else this.#resumeIfIdle();
  };

  readonly #startNext = (): void => {
    while (this.#running < this.#limit && this.#queued.first) {
      const waiter = this.#queued.claim()!;
      this.#start((waiter.value as Queued).task);
      waiter.give(undefined);
    }
    this.#resumeIfIdle();
  };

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
      handled((waiter.value as Queued).promise);
      waiter.fail(this.signal.reason);
    }
  }

  /** Reports show this wait, and a test's end withdraws it. True means it gave up. */
  #waitUntilIdle(): Promise<boolean> {
    const wait = beginWait(asGivenUp, undefined, "recv", this.#origin);
    this.#waiting.enqueue(wait.spare());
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
    if (this.#isIdle()) this.#waiting.end(CLEAN_END);
  }
}
