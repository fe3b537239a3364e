// A clock that is moved by hand, and the test of whether it may be.
//
// Microtasks drain before each turn of the event loop, so a turn in which nothing
// was outstanding and nothing was woken proves that all tasks are blocked.

import { type Clock, TEST_SLICE_MS } from "../host/clock.ts";
import { clock, hostClock, realestClock } from "../host/clock_in_force.ts";
import { hostTurn } from "../host/turn.ts";
import { type Alarm, ring } from "../loop/alarm.ts";
import { AlarmQueue } from "../loop/alarm_queue.ts";
import { turnIsAsked } from "../loop/fairness.ts";
import { scheduleOf } from "../loop/schedule.ts";
import { asNothing } from "../wait/outcome.ts";
import { Waiter } from "../wait/waiter.ts";

/**
 * Counts what wakes tasks from within a turn. Some hosts run several callbacks
 * in one turn, and drain the microtasks only after the last.
 */
let wakings = 0;

export class VirtualClock extends AlarmQueue implements Clock {
  readonly simulated = true;
  readonly sliceMs = TEST_SLICE_MS;
  schedule: unknown = this;
  /** Starts as a whole number, so that sums of whole delays are exact. */
  time: number = Math.ceil(hostClock().now());
  /** A task that is only giving the event loop a turn can still run. */
  pendingTurns = 0;
  /** The real work for which it stands still. */
  holds = 0;
  /** Ends `idle`, since there is something to look at. */
  nudge: () => void = () => {};
  /** Is told of each alarm that is added, and of each that is removed. */
  readonly #watch: (alarm: Alarm, pending: boolean) => void;

  constructor(watch: (alarm: Alarm, pending: boolean) => void) {
    super();
    this.#watch = watch;
  }

  now(): number {
    return this.time;
  }

  reached(time: number): boolean {
    return this.time >= time;
  }

  turn(callback: () => void): void {
    this.pendingTurns++;
    hostTurn(() => {
      this.pendingTurns--;
      wakings++;
      callback();
    });
  }

  override add(alarm: Alarm): void {
    super.add(alarm);
    this.#watch(alarm, true);
    this.nudge();
  }

  override remove(alarm: Alarm): void {
    super.remove(alarm);
    this.#watch(alarm, false);
  }

  ringDue(): void {
    for (
      let alarm;
      (alarm = this.first) && alarm.when <= this.time;
      wakings++
    ) {
      ring(alarm, this, this.time);
    }
  }

  /** Stands still until the result is called. */
  hold(): () => void {
    // A wait that is in no queue but a tracker's, so that a report shows it.
    const wait = new Waiter(asNothing).begin("holdClock");
    this.holds++;
    this.nudge();
    return () => {
      wait.withdraw();
      this.holds--;
      wakings++;
      this.nudge();
    };
  }

  /** Resolves to true at the next nudge, or to false after `ms` real ones. */
  idle(ms: number): Promise<boolean> {
    const real = realestClock();
    const deadline = real.now() + ms;
    return new Promise((resolve) => {
      const check = () => {
        if (real.now() >= deadline) return resolve(false);
        const hostTimer = real.set(deadline, check);
        this.nudge = () => {
          this.nudge = () => {};
          hostTimer.clear();
          resolve(true);
        };
      };
      check();
    });
  }
}

/** Takes a turn, fires what is due, and tells whether no task can run. */
export async function quietTurn(): Promise<boolean> {
  const [wakingsBefore, wasBusy] = [wakings, turnIsAsked];
  await new Promise<void>(hostTurn);
  if (wakings !== wakingsBefore || wasBusy || turnIsAsked) return false;
  const current = clock(true);
  if (current instanceof VirtualClock) {
    if (current.pendingTurns > 0) return false;
    current.ringDue();
    return wakings === wakingsBefore;
  }
  const schedule = scheduleOf(current);
  const next = schedule instanceof AlarmQueue && schedule.first;
  return !next || !current.reached(next.when);
}

/** Calls of `untilQuiet` in progress. The clock does not move under them. */
export let settling = 0;

export async function untilQuiet(): Promise<void> {
  settling++;
  while (!await quietTurn());
  settling--;
  wakings++;
}
