// The channels of a limiter. Each receive from one takes its number of tokens.

import {
  checkCount,
  checkNumber,
  checkPositive,
  invalid,
  option,
} from "../base/check.ts";
import type { Bucket } from "./bucket.ts";
import { Derived, type Input } from "./derived.ts";

class Tokens extends Derived<number> {
  readonly inputs: [Input];
  readonly #bucket: Bucket;
  readonly #n: number;

  constructor(bucket: Bucket, n: number) {
    super(1);
    this.#bucket = bucket;
    this.#n = n;
    this.inputs = [{
      poll: (canWait) => bucket.poll(n, canWait),
      enqueue: (waiter) => bucket.enqueue(n, waiter),
    }];
  }

  override toString(): string {
    const size = this.#n === 1 ? "" : `${this.#n} tokens, `;
    return this.describe("Limiter", size + this.#bucket.describe(this.#n));
  }

  /** A receive that is too large fails alone: the burst may grow again. */
  override markClosed(): void {}
}

export class RateLimiter extends Tokens {
  readonly #bucket: Bucket;

  constructor(bucket: Bucket) {
    super(bucket, 1);
    this.#bucket = bucket;
  }

  tokens(n: number): Tokens {
    this.#checkSize("take tokens", n);
    return new Tokens(this.#bucket, n);
  }

  delay(n = 1): number {
    this.#checkSize("get limiter's delay", n);
    return this.#bucket.delay(n);
  }

  adjust(n: number): void {
    const action = "adjust limiter";
    checkNumber(action, "n", n);
    if (!Number.isSafeInteger(n)) {
      throw invalid(action, "n must be a safe integer", n, RangeError);
    }
    this.#bucket.adjust(n);
  }

  reset(everyMs: number, options?: { burst?: number | undefined }): void {
    const bucket = this.#bucket;
    const burst = checkRate("reset limiter", everyMs, options, bucket.burst);
    bucket.reset(everyMs, burst);
  }

  #checkSize(action: string, n: number): void {
    checkNumber(action, "n", n);
    if (!Number.isInteger(n) || n < 0 || n > this.#bucket.burst) {
      throw this.#bucket.sizeError(n, action);
    }
  }
}

/** Checks a period and its options, and gives the burst. */
export function checkRate(
  action: string,
  everyMs: number,
  options: { burst?: number | undefined } | undefined,
  fallback: number,
): number {
  checkPositive(action, "everyMs", everyMs);
  const burst = option(action, options, "burst", fallback);
  checkCount(action, "burst", burst);
  return burst;
}
