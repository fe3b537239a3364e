/**
 * A rate limit as a channel. Receive from it before each piece of work.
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

import type { RecvChan, TimerOptions } from "./internal/base/types.ts";
import { Bucket } from "./internal/derived/bucket.ts";
import { checkRate, RateLimiter } from "./internal/derived/limiter.ts";
import { TimerChannel } from "./internal/timer/timer_channel.ts";

const ACTION = "create limiter";

/** Options of {@linkcode Limiter.reset}. */
export interface LimiterResetOptions {
  /** How many tokens the bucket holds: a whole number from 1, or `Infinity`. */
  burst?: number | undefined;
}

/** Options of {@linkcode limiter}. */
export interface LimiterOptions extends TimerOptions, LimiterResetOptions {}

/**
 * What {@linkcode limiter} returns. It is a channel, and each receive from it takes
 * one token. Only the library implements this interface, so it may gain members.
 */
export interface Limiter extends RecvChan<number> {
  /**
   * A channel on which each receive takes `n` tokens at once, and gives the time.
   * All receives of one limiter are served in order of arrival, whatever their size.
   *
   * @example Usage
   * ```ts
   * import { limiter, SECOND } from "@lazychan/core";
   * import { assertEquals } from "@std/assert";
   *
   * const budget = limiter(SECOND, { burst: 800 });
   * await budget.tokens(500).recv();
   * assertEquals(budget.tokens(500).tryRecv(), undefined);
   * ```
   *
   * @param n A whole number from 0 to the burst.
   * @throws {RangeError} If `n` is out of range.
   */
  tokens(n: number): RecvChan<number>;
  /**
   * Tells how long a receive of `n` tokens that began now would wait, if all
   * the receives that are waiting stay. It takes nothing.
   *
   * @example The seconds for a `Retry-After` header
   * ```ts
   * import { limiter, MINUTE, SECOND } from "@lazychan/core";
   * import { virtualTime } from "@lazychan/core/testing";
   * import { assertEquals } from "@std/assert";
   *
   * await virtualTime(async () => {
   *   const logins = limiter(MINUTE);
   *   assertEquals(logins.delay(), 0);
   *   await logins.recv();
   *   assertEquals(Math.ceil(logins.delay() / SECOND), 60);
   * });
   * ```
   *
   * @param n A whole number from 0 to the burst, 1 by default.
   * @returns The milliseconds, or `Infinity` if tokens are lacking and the
   * period is `Infinity`.
   * @throws {RangeError} If `n` is out of range.
   */
  delay(n?: number): number;
  /**
   * Adds `n` tokens at once, or takes them if `n` is negative. It never waits.
   * Added tokens serve the waiting receives first, and the rest are kept, up to
   * the burst. Taking more than there are leaves a debt, and every receive waits
   * until time or another `adjust` has paid it.
   *
   * @example Giving back what a call did not use
   * ```ts
   * import { HOUR, limiter } from "@lazychan/core";
   * import { assertEquals } from "@std/assert";
   *
   * const budget = limiter(HOUR, { burst: 1000 });
   * const [estimate, used] = [800, 300];
   * await budget.tokens(estimate).recv();
   * budget.adjust(estimate - used);
   * assertEquals(budget.delay(700), 0);
   * ```
   *
   * @param n It may be larger than the burst.
   * @throws {RangeError} If `n` is not a safe integer.
   */
  adjust(n: number): void;
  /**
   * Changes the rate from now on, also for receives that are waiting. The tokens
   * earned so far are kept, up to the new burst, and so is a debt. A receive that
   * asks for more than the new burst fails with a `RangeError`. A burst of
   * `Infinity` lifts the limit at once, and clears a debt.
   *
   * @example Usage
   * ```ts
   * import { HOUR, limiter } from "@lazychan/core";
   * import { assertEquals } from "@std/assert";
   *
   * const rate = limiter(HOUR);
   * await rate.recv();
   * const waiting = rate.recv();
   * rate.reset(1);
   * assertEquals((await waiting).ok, true);
   * ```
   *
   * @param everyMs The milliseconds in which the bucket gains one token.
   * @param options If `burst` is left out, it stays as it was.
   * @throws {RangeError} Unless `everyMs` is above 0, and `burst` is a whole
   * number from 1 or `Infinity`.
   */
  reset(everyMs: number, options?: LimiterResetOptions): void;
}

/**
 * Makes a rate limit. It is a bucket of tokens, which starts full.
 *
 * A receive takes one token, waiting for it if need be, and gives the time.
 * Receives are served in order of arrival, and one that loses a select takes
 * nothing. A limiter need not be stopped, and is never closed.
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
 *
 * @param everyMs The milliseconds in which the bucket gains one token.
 * @param options `burst` is how many tokens the bucket holds, 1 by default.
 * @throws {RangeError} Unless `everyMs` is above 0, and `burst` is a whole
 * number from 1 or `Infinity`.
 */
export function limiter(
  everyMs: number,
  options?: LimiterOptions,
): Limiter {
  const burst = checkRate(ACTION, everyMs, options, 1);
  const timer = new TimerChannel(ACTION, options);
  return new RateLimiter(new Bucket(timer, everyMs, burst));
}
