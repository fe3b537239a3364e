/**
 * Channels, `select` and timers. A channel is a queue that async functions can
 * wait on, and `select` waits on several channels and timers at once. A timeout
 * that loses takes no value away, and needs no clearing.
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
 * Virtual time for tests is in `@lazychan/core/testing`, and a report of what is
 * blocked in `@lazychan/core/debug`.
 *
 * @module
 */

export * from "./batches.ts";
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
