// The token bucket behind a limiter, with one queue for receives of every size.
//
// Invariants:
// - No timer adds tokens. A call that needs the count brings it up to date.
// - The count is above the burst only while `adjust` serves the waiters.
// - The timer is pending exactly while somebody waits, and is due when there are
//   enough tokens for the first waiter.

import { scheduleOf } from "../alarms/schedule.ts";
import { invalid } from "../base/check.ts";
import { dueIn, roughly } from "../base/inspect.ts";
import { type Clock, offsetOf } from "../clock/clock.ts";
import { clock } from "../clock/current_clock.ts";
import type { TimerChannel } from "../timer/timer_channel.ts";
import type { CanWait } from "../wait/case.ts";
import { Listener } from "../wait/listener.ts";
import { BLOCKED, type Polled } from "../wait/outcome.ts";
import { type Waiter, WaitQueue } from "../wait/waiter.ts";
import { TokenCount } from "./token_count.ts";

export class Bucket {
  readonly #count: TokenCount;
  /** The clock that the count's time is on. */
  #clock: Clock = clock();

  /** Each waiter's value is its size: the number of tokens that it wants. */
  readonly #waiters = new WaitQueue<number>(this);
  /** The sum of the waiters' sizes, so that `delay` need not walk the queue. */
  #totalSize = 0;
  /** No waiter is larger than this, so most resets need not walk the queue. */
  #maxSize = 0;

  readonly #timer: TimerChannel;
  readonly #onTimer = new Listener(() => {}, () => this.#serve());
  /** The waiter for whom the timer is set. */
  #timedWaiter: Waiter | undefined = undefined;

  constructor(timer: TimerChannel, everyMs: number, burst: number) {
    this.#timer = timer;
    this.#count = new TokenCount(everyMs, burst, this.#clock.now());
  }

  get burst(): number {
    return this.#count.burst;
  }

  /** Takes `n` tokens and gives the time, if they are there and nobody waits. */
  poll(n: number, canWait: CanWait): Polled<number> {
    if (n > this.burst) throw this.sizeError(n);
    if (this.#waiters.first) return BLOCKED;
    const count = this.#count;
    const now = this.#now();
    const readyAt = count.readyAt(n);
    if (readyAt > now) return BLOCKED;
    // A token that has come due is like a timer: earlier deadlines go first.
    if (
      canWait && n > count.whole &&
      scheduleOf(this.#clock).mustWait(readyAt, count.msUntil(n))
    ) return BLOCKED;
    count.update(now);
    // This poll may come from a transform that `adjust` is running.
    count.capAtBurst();
    count.whole -= n;
    return now;
  }

  enqueue(n: number, waiter: Waiter): void {
    this.#totalSize += n;
    this.#maxSize = Math.max(this.#maxSize, n);
    this.#waiters.enqueue(waiter, n);
  }

  /** The queue calls this after a waiter is added. */
  waiterAdded(): void {
    this.#syncTimer();
  }

  /** The queue calls this after a waiter is removed, for whatever reason. */
  waiterRemoved(waiter: Waiter<unknown, number>): void {
    const first = this.#waiters.first;
    // A sum above 2^53 is rounded, so an empty queue starts again from 0.
    this.#totalSize = first ? this.#totalSize - waiter.value : 0;
    if (first === this.#timedWaiter) return;
    this.#syncTimer();
    // The next waiter may belong to the select that is leaving, so it is served
    // only after that select has left altogether.
    if (!this.#isFirstDue()) return;
    Promise.resolve().then(() => this.#isFirstDue() && this.#serve());
  }

  delay(n: number): number {
    const now = this.#now();
    this.#count.update(now);
    return Math.max(this.#count.readyAt(this.#totalSize + n) - now, 0);
  }

  adjust(n: number): void {
    this.#count.update(this.#now());
    this.#count.whole += n;
    this.#serve();
  }

  reset(everyMs: number, burst: number): void {
    this.#count.update(this.#now());
    this.#count.setPeriod(everyMs);
    this.#count.setBurst(burst);
    if (burst < this.#maxSize) this.#refuseOversized();
    this.#serve();
  }

  /** Fails the waiters that want more than the burst. */
  #refuseOversized(): void {
    const oversized = [];
    this.#maxSize = 0;
    for (let waiter = this.#waiters.first; waiter; waiter = waiter.next) {
      if (waiter.value > this.burst) oversized.push(waiter);
      else this.#maxSize = Math.max(this.#maxSize, waiter.value);
    }
    for (const waiter of oversized) {
      // A waiter has gone already if another case of its select was refused.
      if (!waiter.queue) continue;
      waiter.withdraw();
      waiter.fail(this.sizeError(waiter.value));
    }
  }

  /** Serves waiters in order while the tokens last, and sets the timer anew. */
  #serve(): void {
    const count = this.#count;
    for (;;) {
      const now = this.#now();
      count.update(now);
      const waiter = this.#waiters.first;
      if (!waiter || waiter.value > count.whole) break;
      count.whole -= waiter.value;
      // This keeps `waiterRemoved` from setting the timer at each step of the
      // loop.
      this.#timedWaiter = waiter.next;
      waiter.withdraw();
      waiter.give(now);
    }
    count.capAtBurst();
    this.#timedWaiter = undefined;
    this.#syncTimer();
  }

  /** Sets the timer for the first waiter, unless it is set for that one already. */
  #syncTimer(): void {
    const first = this.#waiters.first;
    if (!first) this.#onTimer.withdraw();
    else if (first !== this.#timedWaiter) {
      this.#followClock();
      const count = this.#count;
      this.#timer.start(count.msUntil(first.value), count.updatedAt);
      if (!this.#onTimer.queue) this.#timer.enqueue(this.#onTimer);
    }
    this.#timedWaiter = first;
  }

  /** Whether somebody waits, and there are enough tokens for the first waiter. */
  #isFirstDue(): boolean {
    const first = this.#waiters.first;
    return !!first && this.#now() >= this.#count.readyAt(first.value);
  }

  #now(): number {
    this.#followClock();
    return this.#clock.now();
  }

  /** If a test's clock has gone, moves the count to the current clock. */
  #followClock(): void {
    const current = clock();
    this.#count.updatedAt -= offsetOf(this.#clock);
    this.#clock = current;
  }

  sizeError(n: number, action = "take tokens"): Error {
    const must = `n must be a whole number from 0 to the burst, ${this.burst}`;
    return invalid(action, must, n, RangeError);
  }

  /** Such as `every 1s, burst 2, next due`, for a receive of `n`. */
  describe(n: number): string {
    const now = this.#now();
    const { everyMs, burst } = this.#count;
    const next = dueIn(n > burst ? Infinity : this.#count.readyAt(n) - now);
    return `every ${roughly(everyMs)}, burst ${burst}, next ${next}`;
  }
}
