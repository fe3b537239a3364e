/**
 * A rate limit as a channel: the token bucket of Go's `x/time/rate`.
 *
 * ```ts
 * import { limiter, now } from "@lazychan/core";
 * import { virtualTime } from "@lazychan/core/testing";
 * import { assertEquals } from "@std/assert";
 *
 * await virtualTime(async () => {
 *   const [start, rate] = [now(), limiter(100, { burst: 2 })];
 *   for (const due of [0, 0, 100, 200]) {
 *     assertEquals((await rate.recv()).value, start + due);
 *   }
 * });
 * ```
 *
 * @module
 */

import { checkCount, checkPositive, option } from "./internal/base/check.ts";
import type { RecvChan, TimerOptions } from "./internal/base/types.ts";
import { Limiter } from "./internal/cases/limiter.ts";
import { TimerChannel } from "./internal/cases/timer_channel.ts";

const ACTION = "create limiter";

/**
 * A bucket of `burst` tokens, 1 by default, that starts full and gains one each
 * `everyMs`. A receive takes one, in order of arrival, and gives the time. A lost
 * select takes none. It needs no stop, and is never closed.
 *
 * @example Refusing what is over the limit
 * ```ts
 * import { limiter, MINUTE } from "@lazychan/core";
 * import { assertEquals } from "@std/assert";
 *
 * const logins = limiter(MINUTE, { burst: 2 });
 * const allowed = [1, 2, 3].map(() => logins.tryRecv() !== undefined);
 * assertEquals(allowed, [true, true, false]);
 * ```
 */
export function limiter(
  everyMs: number,
  options?: TimerOptions & { burst?: number | undefined },
): RecvChan<number> {
  checkPositive(ACTION, "everyMs", everyMs);
  const burst = option(ACTION, options, "burst", 1);
  checkCount(ACTION, "burst", burst);
  return new Limiter(new TimerChannel(ACTION, options), everyMs, burst);
}
