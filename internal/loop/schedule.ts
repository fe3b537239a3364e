// The timers that something waits on, and the host timers that drive them.
// Each clock has its own schedule, so a test's timers end with the test.

import { currentClock } from "../host/clock_in_force.ts";
import { Heap, type HeapItem } from "../base/heap.ts";
import type { HostClock, HostTimer } from "../host/real_time.ts";
import { isHolding, succeeded } from "./fairness.ts";

export interface Scheduled extends HeapItem {
  readonly persistent: boolean;
  readonly hasCallback: boolean;
  /** Called when it is due. It must then leave, or move past `now`. */
  fire(now: number): void;
  /** Either of these takes it out of the schedule of a clock that has ended. */
  halt(): void;
  carryOver(): void;
}

export interface Schedule {
  readonly size: number;
  /** Adds a timer, or takes note of its new deadline. */
  put(timer: Scheduled): void;
  remove(timer: Scheduled): void;
  /** Runs a due callback once the timers due before it have had their effect. */
  dispatch(callback: () => void): void;
}

/** Timers in one heap. A subclass decides when they fire. */
export abstract class HeapSchedule implements Schedule {
  readonly heap: Heap<Scheduled> = new Heap();

  get size(): number {
    return this.heap.size;
  }

  abstract put(timer: Scheduled): void;
  abstract remove(timer: Scheduled): void;

  dispatch(callback: () => void): void {
    succeeded().then(callback);
  }

  /** Fires the timers that are due at `now`. Returns whether there were any. */
  fireDue(now: number): boolean {
    let any = false;
    for (let timer; (timer = this.heap.top) && timer.when <= now; any = true) {
      timer.fire(now);
    }
    return any;
  }
}

/**
 * One host timer for the whole heap. It is brought in line once per turn of the
 * event loop: it could not fire sooner, and by then most timeouts have come and
 * gone. It is set again only if it would be late.
 */
class SharedSchedule extends HeapSchedule {
  readonly #clock: HostClock;
  #persistent = 0;
  #hostTimer: HostTimer | undefined;
  #armedFor = Infinity;
  #keepsAlive = false;
  #syncPending = false;

  constructor(clock: HostClock) {
    super();
    this.#clock = clock;
  }

  put(timer: Scheduled): void {
    if (timer.index < 0 && timer.persistent) this.#persistent++;
    this.heap.put(timer);
    if (timer.when < this.#armedFor || !this.#keepsAlive) this.#syncSoon();
  }

  remove(timer: Scheduled): void {
    if (timer.persistent) this.#persistent--;
    this.heap.remove(timer);
    if (this.#persistent === 0) this.#syncSoon();
  }

  #syncSoon(): void {
    if (this.#syncPending) return;
    this.#syncPending = true;
    currentClock().turn(this.#syncNow);
  }

  readonly #syncNow = (): void => {
    // Under load, the host timer would cost a due timer another slice. Otherwise
    // it must be the way, or short sleeps could keep the host from its I/O.
    if (isHolding()) this.fireDue(this.#clock.now());
    this.#sync();
    this.#syncPending = false;
  };

  #sync(): void {
    const next = this.heap.top;
    if (!next || !this.#hostTimer || next.when < this.#armedFor) {
      this.#arm(next?.when);
    }
    this.#keepsAlive = this.#persistent > 0;
    this.#hostTimer?.keepAlive(this.#keepsAlive);
  }

  #arm(when: number | undefined): void {
    this.#hostTimer?.clear();
    this.#hostTimer = undefined;
    this.#armedFor = Infinity;
    if (when === undefined) return;
    this.#hostTimer = this.#clock.set(when, () => {
      this.#hostTimer = undefined;
      this.fireDue(this.#clock.now());
      this.#sync();
    });
    // Deno's node:test mocks swallow even the real `setTimeout`, so a host timer
    // set while a test's clock is in force is not relied on for later waits.
    if (currentClock() === this.#clock) this.#armedFor = when;
  }
}

/** A host timer for each timer, for fake timers and for Workers. */
class SeparateSchedule implements Schedule {
  readonly #clock: HostClock;
  readonly #hostTimers = new Map<Scheduled, HostTimer | undefined>();

  constructor(clock: HostClock) {
    this.#clock = clock;
  }

  get size(): number {
    return this.#hostTimers.size;
  }

  put(timer: Scheduled): void {
    this.remove(timer);
    // A fake's "run all timers" would chase an endless one for ever.
    this.#hostTimers.set(
      timer,
      timer.when < Infinity ? this.#arm(timer) : undefined,
    );
  }

  remove(timer: Scheduled): void {
    this.#hostTimers.get(timer)?.clear();
    this.#hostTimers.delete(timer);
  }

  dispatch(callback: () => void): void {
    callback();
  }

  #arm(timer: Scheduled): HostTimer {
    const hostTimer = this.#clock.set(timer.when, () => {
      if (this.#hostTimers.get(timer) !== hostTimer) return;
      // Some fakes cancel the wrong timer when asked to clear a spent one.
      this.#hostTimers.set(timer, undefined);
      const now = this.#clock.now();
      if (timer.when <= now) timer.fire(now);
      else this.put(timer);
    });
    if (!timer.persistent) hostTimer.keepAlive(false);
    return hostTimer;
  }
}

export function currentSchedule(): Schedule {
  // A virtual clock brings its schedule along.
  const clock = currentClock() as HostClock;
  const Kind = clock.shared ? SharedSchedule : SeparateSchedule;
  return (clock.schedule ??= new Kind(clock)) as Schedule;
}
