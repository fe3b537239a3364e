/**
 * Runs async functions together, and cancels the rest when one fails.
 *
 * ```ts
 * import { sleep, taskGroup } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const done: number[] = [];
 * await taskGroup(async (group) => {
 *   for (const n of [1, 2, 3, 4]) {
 *     // This waits while two are running.
 *     await group.go(async (signal) => {
 *       await sleep(1, { signal });
 *       done.push(n);
 *     });
 *   }
 * }, { limit: 2 });
 * assertEquals(done, [1, 2, 3, 4]);
 * ```
 *
 * @module
 */

import {
  checkCount,
  checkFunction,
  option,
  signalOption,
} from "./internal/base/check.ts";
import type { WaitOptions } from "./internal/base/types.ts";
import { Group } from "./internal/group/group.ts";
import { wakeFairly } from "./internal/scheduler/fairness.ts";
import { throwIfAborted } from "./internal/wait/signal.ts";

/** Options of {@linkcode taskGroup}. */
export interface TaskGroupOptions extends WaitOptions {
  /**
   * How many tasks may run at once, not counting the body: a whole number from 1,
   * or `Infinity`.
   *
   * @default {Infinity}
   */
  limit?: number | undefined;
}

/**
 * What the body of a {@linkcode taskGroup} starts its tasks with. Pass the
 * group as the options of a wait, as in `chan.recv(group)`, and the wait is
 * cancelled when the group fails. Only this library implements the interface,
 * so it may gain members.
 */
export interface TaskGroup {
  /** Aborts at the first failure, or at `cancel`. Success does not abort it. */
  readonly signal: AbortSignal;
  /**
   * Starts a task, or queues it if the group is full. After an abort no task
   * starts. A loop that awaits this runs no further ahead than the limit. A
   * task should not await it: if every running task waits for room, none ever
   * comes.
   *
   * @param task It gets the group's signal.
   * @param options An abort of `signal` withdraws a task that has not started.
   * The group does not fail, and a task that has started is not affected.
   * @returns A promise that resolves when the task has started.
   * @throws If either signal aborts first, it rejects with the reason, which is
   * no unhandled rejection if nobody awaits it. It rejects with a `TypeError`
   * if the group has settled.
   */
  go(
    task: (signal: AbortSignal) => unknown,
    options?: WaitOptions,
  ): Promise<void>;
  /** The same with no options, which lets `tasks.forEach(group.go)` compile. */
  go(task: (signal: AbortSignal) => unknown): Promise<void>;
  /**
   * Starts a task if there is room for it now. It never queues the task.
   *
   * @example Turning work away
   * ```ts
   * import { sleep, taskGroup } from "@lazychan/core";
   * import { assertEquals } from "@std/assert";
   *
   * const started = await taskGroup(
   *   (group) => [1, 2, 3].map(() => group.tryGo(() => sleep(1))),
   *   { limit: 2 },
   * );
   * assertEquals(started, [true, true, false]);
   * ```
   *
   * @param task It gets the group's signal.
   * @returns Whether the task started. After an abort, none does.
   * @throws {TypeError} If the group has settled.
   */
  tryGo(task: (signal: AbortSignal) => unknown): boolean;
  /**
   * Aborts the signal without failing the group. A task may then fail with the
   * reason, with an error that the reason caused, or with any abort error, and the
   * group still resolves. What the body throws does count as a failure.
   *
   * If a client reports an abort with an error of its own, call
   * `signal.throwIfAborted()` in the task's `catch`.
   *
   * @param reason The signal's reason, by default an error named `AbortError`.
   */
  cancel(reason?: unknown): void;
}

/**
 * Runs `body`, and settles once it and all the tasks of its group have ended.
 * The first failure aborts the group's signal.
 *
 * A plain `for await` over a channel does not see the abort, so write
 * `range(chan, group)`. Read a response's body inside its task: once the group
 * has settled, its signal never aborts.
 *
 * @example One failure cancels the rest
 * ```ts
 * import { HOUR, sleep, taskGroup } from "@lazychan/core";
 * import { assertRejects } from "@std/assert";
 *
 * const working = taskGroup((group) => {
 *   group.go((signal) => sleep(HOUR, { signal }));
 *   group.go(() => Promise.reject(new Error("disk full")));
 * });
 * await assertRejects(() => working, Error, "disk full");
 * ```
 *
 * @param options At most `limit` tasks run at once, not counting the body. An
 * abort of `signal` is a failure with its reason.
 * @returns The value of the body.
 * @throws After a failure it rejects with the first real error, or else the
 * first `ChanClosedError`, or else the first report of a cancel. It rejects
 * with a `RangeError` unless `limit` is a whole number from 1 or `Infinity`.
 */
export function taskGroup<
  T,
  _R extends T | PromiseLike<T> = T | PromiseLike<T>,
>(
  body: (group: TaskGroup) => T | PromiseLike<T>,
  options?: TaskGroupOptions,
): Promise<T>;
/** The same, for a body that returns one of several types of promise. */
export function taskGroup<T, R extends T | PromiseLike<T> = T | PromiseLike<T>>(
  body: (group: TaskGroup) => R,
  options?: TaskGroupOptions,
): Promise<Awaited<R>>;
// Both overloads have the same type parameters. Otherwise a function that is declared
// as `typeof taskGroup` would get no types for its parameters.
export async function taskGroup<T>(
  body: (group: TaskGroup) => T | PromiseLike<T>,
  options?: TaskGroupOptions,
): Promise<T> {
  try {
    const action = "start task group";
    checkFunction(action, "body", body);
    // A bare signal is told of `{ signal }`, and a bare number of `{ limit }`.
    const signal = typeof options === "object"
      ? signalOption(action, options)
      : undefined;
    const limit = option(action, options, "limit", Infinity);
    checkCount(action, "limit", limit);
    throwIfAborted(signal);
    return await Group.runGroup(body, limit, signal);
  } finally {
    await wakeFairly();
  }
}
