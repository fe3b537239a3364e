// What a ticker has and a timer has not: a period, and the rules for late ticks.

import { type Clock, later } from "../clock/clock.ts";
import { clockForTimers } from "../clock/current_clock.ts";
import { timeOwedToTasks } from "../scheduler/fairness.ts";

export class Ticks {
  period = 0;
  /** Whether the ticker keeps its clock, whichever is current. See `noticeFakes`. */
  keepsClock = false;
  /** Ticks are due at `base + n * period`. Adding up periods would drift. */
  #base = 0;
  /** Until when the next tick is deferred. That is decided at its first poll. */
  #deferredUntil: number | undefined = undefined;

  /** Begins a new series, and gives the time of its first tick. */
  restart(now: number, period: number, initialDelay?: number): number {
    this.period = period;
    this.keepsClock = false;
    // A tick that is meant to be due at once is not late.
    this.#deferredUntil = initialDelay === 0 ? 0 : undefined;
    this.#base = later(now, initialDelay ?? 0);
    return initialDelay === undefined ? now + period : this.#base;
  }

  /** Call this when a tick is taken. Gives the time of the first one after `now`. */
  advance(now: number): number {
    const { period } = this;
    const base = this.#base;
    this.#deferredUntil = undefined;
    const n = Math.floor((now - base) / period) + 1;
    const next = base + n * period;
    // Rounding can put `now` a hair before the tick that was just taken.
    return next > now ? next : base + (n + 1) * period;
  }

  /** Call this when the ticker moves to a clock that is `ms` behind its last. */
  moveBack(ms: number): void {
    this.#base -= ms;
  }

  /** The reader is back before its tick is due, so it is not the ticks that take the time. */
  noteEarlyPoll(): void {
    this.#deferredUntil = 0;
  }

  /**
   * Whether a tick that is due should count as blocked. A ticker that is always due
   * would never fire in a pass, where the time that its reader takes is counted. So
   * if other tasks want the time, a late tick is blocked at its first poll, and then
   * for as long as those tasks are owed, up to a period.
   */
  defers(clock: Clock): boolean {
    if (clock.simulated) return false;
    const until = this.#deferredUntil;
    if (until !== undefined) return clock.now() < until;
    const owed = timeOwedToTasks();
    if (owed === undefined) return false;
    this.#deferredUntil = clock.now() + Math.min(owed, this.period);
    return true;
  }

  /**
   * A ticker that was pending when fake timers came stays in real time, as an
   * interval does. Fakes go without notice, and would take its alarm with them.
   */
  noticeFakes(ownClock: Clock): void {
    const { simulated, sharesTimer } = clockForTimers();
    this.keepsClock ||= simulated && !sharesTimer && !ownClock.simulated;
  }
}
