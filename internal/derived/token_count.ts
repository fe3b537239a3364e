// The arithmetic of a token bucket: how many tokens it has, and when it will have
// more. The bucket tells it the time, and decides who gets the tokens.

import { later } from "../clock/clock.ts";

/**
 * A period such as `1000 / 7` is rounded, so seven of them can be a little more
 * than a second. Tokens are earned faster by this fraction, which covers that and
 * the rounding of the sums below. It comes to one extra token in 10^15.
 */
const ROUNDING_MARGIN = 1e-15;

export class TokenCount {
  everyMs: number;
  burst: number;
  /** The time of the last update. `whole` and `#progressMs` are as of that time. */
  updatedAt: number;
  /** The whole tokens. A negative number is a debt. */
  whole: number;
  /**
   * The time already spent on the next token. It is kept apart from `updatedAt`,
   * because a number as large as a date resolves only a quarter of a microsecond.
   */
  #progressMs = 0;

  constructor(everyMs: number, burst: number, now: number) {
    this.everyMs = everyMs;
    this.whole = this.burst = burst;
    this.updatedAt = now;
  }

  /** Adds the tokens earned since the last update. A full bucket earns nothing. */
  update(now: number): void {
    const elapsed = Math.max(now - this.updatedAt, 0);
    this.updatedAt = now;
    if (this.whole >= this.burst || this.everyMs === Infinity) return;
    const period = this.#period;
    const total = this.#progressMs + elapsed;
    this.#progressMs = total % period;
    this.whole += Math.round((total - this.#progressMs) / period);
    this.capAtBurst();
  }

  capAtBurst(): void {
    if (this.whole < this.burst) return;
    this.whole = this.burst;
    this.#progressMs = 0;
  }

  /** Changes the period, and keeps the fraction of a token that has been earned. */
  setPeriod(everyMs: number): void {
    // While the period is Infinity, the fraction is kept as a fraction of 1 ms.
    const finite = (ms: number) => ms < Infinity ? ms : 1;
    const fraction = this.#progressMs / finite(this.everyMs);
    if (everyMs !== this.everyMs) this.#progressMs = fraction * finite(everyMs);
    this.everyMs = everyMs;
  }

  setBurst(burst: number): void {
    const isLower = burst < this.burst;
    this.burst = burst;
    if (burst === Infinity) this.whole = Infinity;
    if (isLower) this.capAtBurst();
  }

  /** How long after the last update `n` tokens are earned, if none overflow. */
  msUntil(n: number): number {
    if (n <= this.whole) return 0;
    return Math.max((n - this.whole) * this.#period - this.#progressMs, 0);
  }

  /** The time when `n` tokens are earned, or -Infinity if they are counted already. */
  readyAt(n: number): number {
    return n <= this.whole ? -Infinity : later(this.updatedAt, this.msUntil(n));
  }

  get #period(): number {
    return this.everyMs * (1 - ROUNDING_MARGIN);
  }
}
