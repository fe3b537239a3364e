// The token bucket behind a limiter, with one queue for receives of every size.
//
// Invariants:
// - Tokens are counted only when some are taken or the rate changes.
// - Its timer is pending exactly while somebody waits, and is due when there are
//   enough tokens for the first of them.

import { invalid } from "../base/check.ts";
import { dueIn, roughly } from "../base/present.ts";
import { type Clock, later, leadOf } from "../host/clock.ts";
import { clock } from "../host/clock_in_force.ts";
import { scheduleOf } from "../loop/schedule.ts";
import { Listener } from "../wait/listener.ts";
import { BLOCKED, type Polled } from "../wait/outcome.ts";
import { type Waiter, WaitQueue } from "../wait/waiter.ts";
import type { TimerChannel } from "./timer_channel.ts";

export class Bucket {
  #every: number;
  #burst: number;
  /** The whole tokens at the time `#counted`, and the ms earned towards the next. */
  #whole: number;
  #earned = 0;
  #counted: number;
  #clock: Clock = clock();
  /** Each waiter's value is the number of tokens that it wants. */
  readonly #waiters = new WaitQueue(this);
  readonly #timer: TimerChannel;
  /** The waiter for whom the timer is set. */
  #timedFor: Waiter | undefined = undefined;
  readonly #onTimer = new Listener(() => {}, () => this.#serve());

  constructor(timer: TimerChannel, every: number, burst: number) {
    this.#timer = timer;
    this.#every = every;
    this.#whole = this.#burst = burst;
    this.#counted = this.#clock.now();
  }

  get burst(): number {
    return this.#burst;
  }

  /** Such as `every 1s, burst 2, next due`, for a receive of `n`. */
  describe(n: number): string {
    const now = this.#now();
    const next = dueIn(this.#readyAt(n) - now);
    return `every ${roughly(this.#every)}, burst ${this.#burst}, next ${next}`;
  }

  poll(n: number, canWait: boolean): Polled<number> {
    if (n > this.#burst) throw this.tooMany(n);
    if (this.#waiters.first) return BLOCKED;
    const now = this.#now();
    const ready = this.#readyAt(n);
    // Like any timer that is due, it lets those with earlier deadlines go first.
    const isBlocked = ready > now || canWait && n > this.#whole &&
        scheduleOf(this.#clock).defers(ready, ready - this.#counted);
    return isBlocked ? BLOCKED : this.#take(n, now);
  }

  enqueue(n: number, waiter: Waiter): void {
    waiter.value = n;
    this.#waiters.enqueue(waiter);
  }

  reset(every: number, burst: number): void {
    const now = this.#now();
    const shrinks = burst < this.#burst;
    this.#count(now);
    this.#earned *= finite(every) / finite(this.#every);
    this.#every = every;
    this.#burst = burst;
    this.#count(now);
    if (shrinks) this.#refuseOversized();
    this.#serve();
  }

  tooMany(n: number): Error {
    const must = `n must be a whole number from 0 to the burst, ${this.#burst}`;
    return invalid("take tokens", must, n, RangeError);
  }

  came(waiter: Waiter): void {
    try {
      this.#setTimer();
    } catch (error) {
      // The host refused a timer, as Workers do outside a request.
      waiter.withdraw();
      throw error;
    }
  }

  left(): void {
    if (this.#waiters.first === this.#timedFor) return;
    this.#setTimer();
    // Not within this call: the wait that is leaving may be here more than once.
    if (!this.#nextServed()) return;
    Promise.resolve().then(() => this.#nextServed() && this.#serve());
  }

  /** The first waiter, if there are enough tokens for it. */
  #nextServed(): Waiter | undefined {
    const first = this.#waiters.first;
    return first && this.#now() >= this.#readyAt(first.value as number)
      ? first
      : undefined;
  }

  #serve(): void {
    for (let waiter; (waiter = this.#nextServed());) {
      const now = this.#take(waiter.value as number, this.#now());
      // The timer need not follow each step of this loop.
      this.#timedFor = waiter.next;
      waiter.withdraw();
      waiter.give(now);
    }
    this.#timedFor = undefined;
    this.#setTimer();
  }

  #refuseOversized(): void {
    const oversized = [];
    for (let waiter = this.#waiters.first; waiter; waiter = waiter.next) {
      if (waiter.value as number > this.#burst) oversized.push(waiter);
    }
    for (const waiter of oversized) {
      if (!waiter.queue) continue;
      waiter.withdraw();
      waiter.fail(this.tooMany(waiter.value as number));
    }
  }

  #setTimer(): void {
    const first = this.#waiters.first;
    if (!first) this.#onTimer.withdraw();
    else if (first !== this.#timedFor) {
      this.#followClock();
      this.#timer.start(this.#wait(first.value as number), this.#counted);
      if (!this.#onTimer.queue) this.#timer.enqueue(this.#onTimer);
    }
    this.#timedFor = first;
  }

  /** How long after they were counted there are `n` tokens. */
  #wait(n: number): number {
    if (n <= this.#whole) return 0;
    return n > this.#burst
      ? Infinity
      : Math.max((n - this.#whole) * this.#every - this.#earned, 0);
  }

  #readyAt(n: number): number {
    return n <= this.#whole ? -Infinity : later(this.#counted, this.#wait(n));
  }

  #take(n: number, now: number): number {
    this.#count(now);
    // Rounding can leave the count a hair short.
    if (this.#whole < n) this.#earned = 0;
    this.#whole = Math.max(this.#whole - n, 0);
    return now;
  }

  #count(now: number): void {
    const every = this.#every;
    if (every < Infinity) {
      const earned = this.#earned + Math.max(now - this.#counted, 0);
      this.#earned = earned % every;
      this.#whole += Math.round((earned - this.#earned) / every);
    }
    this.#counted = now;
    if (this.#whole < this.#burst) return;
    this.#whole = this.#burst;
    this.#earned = 0;
  }

  #now(): number {
    return this.#followClock().now();
  }

  /** Gives the clock in force. If a test's clock has gone, the count moves on. */
  #followClock(): Clock {
    const current = clock();
    this.#counted -= leadOf(this.#clock);
    return this.#clock = current;
  }
}

/** While the rate is zero, a fraction of a token is kept as that fraction of 1 ms. */
function finite(every: number): number {
  return every < Infinity ? every : 1;
}
