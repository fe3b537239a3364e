// A slow and obvious token bucket, in exact fractions.

const gcd = (a, b) => b === 0n ? (a < 0n ? -a : a) : gcd(b, a % b);

/** A fraction of two BigInts. The denominator must be positive. */
export function fraction(top, bottom = 1) {
  [top, bottom] = [BigInt(top), BigInt(bottom)];
  const common = gcd(top, bottom);
  return { top: top / common, bottom: bottom / common };
}

const plus = (a, b) =>
  fraction(a.top * b.bottom + b.top * a.bottom, a.bottom * b.bottom);
const minus = (a, b) => plus(a, fraction(-b.top, b.bottom));
const times = (a, b) => fraction(a.top * b.top, a.bottom * b.bottom);
const over = (a, b) => times(a, fraction(b.bottom, b.top));
const roundUp = ({ top, bottom }) => Number((top + bottom - 1n) / bottom);

/** Times are whole numbers of ticks. A tick is the least step of the clock. */
export class ModelBucket {
  now = 0;
  /** The receives that wait, as `{ id, n }`. */
  queue = [];
  /** By id, the time at which a receive was served, or why it was not. */
  outcomes = {};

  /** The period is a fraction of ticks, or Infinity. */
  constructor(period, burst) {
    this.period = period;
    this.burst = burst;
    this.tokens = fraction(burst);
  }

  has(n) {
    return this.burst === Infinity || minus(this.tokens, fraction(n)).top >= 0n;
  }

  add(n) {
    this.tokens = plus(this.tokens, fraction(n));
  }

  cap() {
    if (this.burst < Infinity && this.has(this.burst)) {
      this.tokens = fraction(this.burst);
    }
  }

  serve() {
    while (this.queue.length > 0 && this.has(this.queue[0].n)) {
      const { id, n } = this.queue.shift();
      this.add(-n);
      this.outcomes[id] = this.now;
    }
    this.cap();
  }

  receive(id, n) {
    this.queue.push({ id, n });
    this.serve();
  }

  tryReceive(n) {
    if (this.queue.length > 0 || !this.has(n)) return false;
    this.add(-n);
    return true;
  }

  leave(id, why) {
    this.outcomes[id] ??= why;
    this.queue = this.queue.filter((receive) => receive.id !== id);
    this.serve();
  }

  adjust(n) {
    this.add(n);
    this.serve();
  }

  reset(period, burst) {
    if (this.burst === Infinity && burst < Infinity) {
      this.tokens = fraction(burst);
    }
    this.period = period;
    this.burst = burst;
    this.cap();
    for (const { id, n } of this.queue) {
      if (n > burst) this.outcomes[id] = "RangeError";
    }
    this.queue = this.queue.filter(({ n }) => n <= burst);
    this.serve();
  }

  /** The ticks until the first in the queue can be served. */
  untilNext() {
    if (this.queue.length === 0 || this.period === Infinity) return Infinity;
    const lacking = minus(fraction(this.queue[0].n), this.tokens);
    return roundUp(times(lacking, this.period));
  }

  pass(ticks) {
    while (ticks > 0) {
      const step = Math.min(ticks, this.untilNext());
      if (this.period !== Infinity) {
        this.tokens = plus(this.tokens, over(fraction(step), this.period));
      }
      this.now += step;
      ticks -= step;
      this.cap();
      this.serve();
    }
  }

  /** Tries a receive on a copy of the bucket, and gives how long it waited. */
  delay(n) {
    const copy = Object.assign(new ModelBucket(0, 0), structuredClone(this));
    copy.receive("trial", n);
    while (copy.queue.length > 0) {
      if (copy.period === Infinity) return Infinity;
      copy.pass(copy.untilNext());
    }
    return copy.now - this.now;
  }
}
