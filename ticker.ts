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

import { checkNumber, checkPositive, invalid } from "./internal/base/check.ts";
import { inspectAs } from "./internal/base/inspect.ts";
import { TimerChannel } from "./internal/timer/timer_channel.ts";
import { Ticks } from "./internal/timer/ticks.ts";
import type { RecvChan } from "./chan.ts";
import type { TimerOptions } from "./timer.ts";

/** Shorter periods vanish when added to a time since the epoch. */
const MIN_PERIOD = 0.001;

const CREATE = "create ticker";

/** Options of {@linkcode Ticker.reset}. */
export interface TickerResetOptions {
  /**
   * The milliseconds until the first tick. With 0 or less it is due at once,
   * with `Infinity` never. It applies to this start only. The default is the
   * period.
   */
  initialDelay?: number | undefined;
}

/** Options of {@linkcode Ticker} and {@linkcode tick}. */
export interface TickerOptions extends TimerOptions, TickerResetOptions {}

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
   * @throws {RangeError} If `ms` is not above 0, or `initialDelay` is `NaN`.
   * @throws {TypeError} If `initialDelay` is given and `ms` is not.
   */
  constructor(ms?: number, options?: TickerOptions) {
    this.c = this.#timer = new TimerChannel(CREATE, options, new Ticks());
    const initialDelay = options?.initialDelay;
    if (ms !== undefined) start(CREATE, this.#timer, ms, initialDelay);
    else if (initialDelay !== undefined) {
      const must =
        "initialDelay must be passed to reset() if the ticker starts stopped";
      throw invalid(CREATE, must, initialDelay);
    }
  }

  /**
   * The milliseconds until the next tick is due, or 0 if one is due and not yet
   * received. It is `undefined` while the ticker is stopped. Reading it changes
   * nothing.
   *
   * @example Pausing and resuming
   * ```ts
   * import { sleep, Ticker } from "@lazychan/core";
   * import { virtualTime } from "@lazychan/core/testing";
   * import { assertEquals } from "@std/assert";
   *
   * await virtualTime(async () => {
   *   const ticker = new Ticker(100);
   *   await sleep(30);
   *   const initialDelay = ticker.remaining;
   *   ticker.stop();
   *
   *   await sleep(5000);
   *   ticker.reset(100, { initialDelay });
   *   assertEquals(ticker.remaining, 70);
   * });
   * ```
   */
  get remaining(): number | undefined {
    return this.#timer.timeLeft();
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
   * @throws {RangeError} If `ms` is not above 0, or `initialDelay` is `NaN`.
   */
  reset(ms: number, options?: TickerResetOptions): void;
  /**
   * Restarts the ticker, with its first tick a whole period from now. This form
   * fits as a callback, as of `forEach`: a second argument that is no object is
   * ignored.
   *
   * @throws {RangeError} If `ms` is not above 0.
   */
  reset(ms: number): void;
  reset(ms: number, options?: TickerResetOptions): void {
    start("reset ticker", this.#timer, ms, options?.initialDelay);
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
 * @example Now, and then every 5 seconds
 * ```ts
 * import { tick } from "@lazychan/core/ticker";
 * import { assertEquals } from "@std/assert";
 *
 * const polls = tick(5000, { initialDelay: 0 });
 * assertEquals(polls.tryRecv()?.ok, true);
 * assertEquals(polls.tryRecv(), undefined);
 * ```
 *
 * @returns A channel that gives the time for which each tick was due, and is
 * never closed.
 * @throws {RangeError} If `ms` is not above 0, or `initialDelay` is `NaN`.
 */
export function tick(ms: number, options?: TickerOptions): RecvChan<number> {
  const timer = new TimerChannel(CREATE, options, new Ticks());
  start(CREATE, timer, ms, options?.initialDelay);
  return timer;
}

function start(
  action: string,
  timer: TimerChannel,
  ms: number,
  initialDelay: number | undefined,
): void {
  checkPositive(action, "period", ms);
  if (initialDelay !== undefined) {
    checkNumber(action, "initialDelay", initialDelay);
    initialDelay = Math.max(initialDelay, 0);
  }
  timer.startTicking(Math.max(ms, MIN_PERIOD), initialDelay);
}
