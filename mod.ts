/**
 * Channels, `select` and timers: wait for a message or a timeout, and lose
 * neither. They behave as in Go 1.23, and run on Deno, Node, Bun, browsers,
 * Workers and React Native, with no dependencies and no permissions.
 *
 * `Promise.race` does not cancel its loser, so it can lose a value and leave a
 * timer running. {@linkcode select} does one of the things that you offer it,
 * and leaves the others untouched. A timeout that loses needs no clearing.
 *
 * ```ts
 * import { after, Chan, MINUTE, select } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const jobs = new Chan<number>(10);
 * for (const n of [1, 2, 3]) await jobs.send(n);
 * jobs.close();
 *
 * let sum = 0;
 * for (;;) {
 *   const r = await select({ job: jobs, idle: after(3 * MINUTE) });
 *   if (r.key === "idle" || !r.ok) break;
 *   sum += r.value;
 * }
 * assertEquals(sum, 6);
 * ```
 *
 * ## What it has
 *
 * - {@linkcode Chan} is a queue that async functions can wait on.
 * - {@linkcode select} waits on several channels, timers and signals at once.
 * - {@linkcode after}, {@linkcode tick}, {@linkcode Timer} and
 *   {@linkcode Ticker} are timers that are garbage-collected without `stop()`.
 *   {@linkcode sleep} pauses, and {@linkcode afterFunc} calls a function later.
 * - {@linkcode Broadcast} sends each value to many readers, who never need to
 *   unsubscribe.
 * - {@linkcode taskGroup} runs tasks together, and cancels the rest when one
 *   fails. {@linkcode withTimeout} gives a function a time limit.
 * - {@linkcode limiter} limits a rate, {@linkcode merge} combines channels, and
 *   {@linkcode batches} groups values into arrays.
 * - {@linkcode fromPromise}, {@linkcode fromIterable},
 *   {@linkcode toReadableStream} and {@linkcode toWritableStream} connect
 *   channels to other code.
 * - {@linkcode weakPipe} converts a channel that might never be closed.
 * - {@linkcode parseDuration} and {@linkcode formatDuration} read and write
 *   text such as `1h30m`.
 * - `@lazychan/core/testing` has virtual time, in which a test does not wait.
 *   `@lazychan/core/debug` reports what a stuck program is waiting for.
 *
 * ## Manual
 *
 * Begin with the [guide](docs/guide.md), or with
 * [coming from Go](docs/go.md). There are also [recipes](docs/recipes.md), the
 * [rules](docs/rules.md), and pages on [testing](docs/testing.md),
 * [hosts](docs/hosts.md) and [performance](docs/performance.md).
 *
 * @module
 */

export * from "./batches.ts";
export * from "./broadcast.ts";
export * from "./chan.ts";
export * from "./clock.ts";
export * from "./duration.ts";
export * from "./interop.ts";
export * from "./limiter.ts";
export * from "./merge.ts";
export * from "./select.ts";
export * from "./task_group.ts";
export * from "./ticker.ts";
export * from "./timeout.ts";
export * from "./timer.ts";
export * from "./weak_pipe.ts";
