/**
 * Tickers: channels that get a value at regular times. A ticker does not drift,
 * drops the ticks that a slow reader misses, and is garbage-collected without
 * `stop()`.
 *
 * ```ts
 * import { tick } from "@lazychan/core/ticker";
 * import { assertEquals } from "@std/assert";
 *
 * let beats = 0;
 * for await (const _ of tick(1)) {
 *   if (++beats === 3) break;
 * }
 * assertEquals(beats, 3);
 * ```
 *
 * @module
 */

import { checkPositive } from "./internal/base/check.ts";
import { inspectAs } from "./internal/base/inspect.ts";
import { TimerChannel } from "./internal/timer/timer_channel.ts";
import type { RecvChan } from "./chan.ts";
import type { TimerOptions } from "./timer.ts";

/** Shorter periods vanish when added to a time since the epoch. */
const MIN_PERIOD = 0.001;

/**
 * A ticker that can be stopped and reset. It never drifts. A slow reader gets
 * the oldest tick that it missed, and the others are dropped.
 *
 * @example Usage
 * ```ts
 * import { now, sleep, Ticker } from "@lazychan/core";
 * import { virtualTime } from "@lazychan/core/testing";
 * import { assertEquals } from "@std/assert";
 *
 * await virtualTime(async () => {
 *   const start = now();
 *   const ticker = new Ticker(100);
 *   await sleep(350);
 *   assertEquals((await ticker.c.recv()).value, start + 100);
 *   assertEquals((await ticker.c.recv()).value, start + 400);
 * });
 * ```
 */
export class Ticker implements Disposable {
  /** Yields the time for which each tick was due. It is never closed. */
  readonly c: RecvChan<number>;
  readonly #timer: TimerChannel;

  static #inspect = inspectAs(this, (self) => self.#timer);

  /**
   * Makes a ticker.
   *
   * @param ms The period. With none, the ticker is stopped until it is reset.
   * @throws {RangeError} If `ms` is not above 0.
   */
  constructor(ms?: number, options?: TimerOptions) {
    this.c = this.#timer = new TimerChannel("create ticker", options, true);
    if (ms !== undefined) start("create ticker", this.#timer, ms);
  }

  /**
   * Stops the ticker, and drops a tick that is due. A task that is waiting on it
   * goes on waiting.
   *
   * @example Usage
   * ```ts
   * import { sleep, Ticker } from "@lazychan/core";
   * import { assertEquals } from "@std/assert";
   *
   * const ticker = new Ticker(1);
   * await sleep(2);
   * ticker.stop();
   * assertEquals(ticker.c.tryRecv(), undefined);
   * ```
   */
  stop(): void {
    this.#timer.halt();
  }

  /**
   * Restarts the ticker from now with the period `ms`, stopped or not.
   *
   * @example Usage
   * ```ts
   * import { Ticker } from "@lazychan/core/ticker";
   * import { assertEquals } from "@std/assert";
   *
   * const ticker = new Ticker();
   * ticker.reset(1);
   * assertEquals((await ticker.c.recv()).ok, true);
   * ```
   *
   * @throws {RangeError} If `ms` is not above 0.
   */
  reset(ms: number): void {
    start("reset ticker", this.#timer, ms);
  }

  /** Stops the ticker. */
  [Symbol.dispose](): void {
    this.stop();
  }
}

/**
 * The channel of a ticker with the period `ms`, for when it need not be stopped
 * or reset. It is collected once nothing refers to it.
 *
 * @example Usage
 * ```ts
 * import { now, tick } from "@lazychan/core";
 * import { assert } from "@std/assert";
 *
 * const r = await tick(1).recv();
 * assert(r.ok && r.value <= now());
 * ```
 *
 * @returns A channel that gives the time for which each tick was due, and is
 * never closed.
 * @throws {RangeError} If `ms` is not above 0.
 */
export function tick(ms: number, options?: TimerOptions): RecvChan<number> {
  const timer = new TimerChannel("create ticker", options, true);
  start("create ticker", timer, ms);
  return timer;
}

function start(action: string, timer: TimerChannel, ms: number): void {
  checkPositive(action, "period", ms);
  timer.startTicking(Math.max(ms, MIN_PERIOD));
}
