// What a schedule holds: one alarm for each timer that is pending.

import type { HeapItem } from "../base/heap.ts";
import type { Clock } from "../clock/clock.ts";
import { wake } from "../scheduler/fairness.ts";

/** A timer with state of its own, which a stop or a reset can change. */
export interface Alarmed {
  /** They may have moved past its alarm's `at` and `rank`, but never back. */
  readonly when: number;
  readonly order: number;
  readonly delay: number;
  /** Called when it is due, and its alarm has left the schedule. */
  fire(now: number, alarm: Alarm): void;
}

export interface Schedule {
  readonly clock: Clock;
  readonly size: number;
  /** Whether an alarm may stay as it is when its timer moves to a later time. */
  readonly lazy: boolean;
  add(alarm: Alarm): void;
  remove(alarm: Alarm): void;
  /** Whether a due timer that has no alarm must wait for earlier ones. */
  defers(when: number, delay: number): boolean;
  /** Ends a sleep of 0 that has had its turn, after the timers due before `when`. */
  afterTimers(when: number, resume: () => void): void;
}

let lastOrder = 0;

/** Of equal deadlines, the one that took its number first fires first. */
export function nextOrder(): number {
  return ++lastOrder;
}

/** It has a `timer`, or is all there is of a sleep that nothing else can end. */
export interface Alarm extends HeapItem {
  at: number;
  rank: number;
  delay: number;
  readonly persistent: boolean;
  readonly timer: Alarmed | undefined;
  readonly resolve?: (() => void) | undefined;
  previous: Alarm | undefined;
  next: Alarm | undefined;
}

// Two literals, and no class: V8 learns of each literal whether its objects last,
// and then spares them the young generation. Sleeps do, and most timeouts do not.

export function timerAlarm(timer: Alarmed, persistent: boolean): Alarm {
  return {
    at: timer.when,
    rank: timer.order,
    delay: timer.delay,
    persistent,
    timer,
    resolve: undefined,
    index: -1,
    previous: undefined,
    next: undefined,
  };
}

export function sleepAlarm(
  when: number,
  delay: number,
  persistent: boolean,
  resolve: () => void,
): Alarm {
  return {
    at: when,
    rank: nextOrder(),
    delay,
    persistent,
    timer: undefined,
    resolve,
    index: -1,
    previous: undefined,
    next: undefined,
  };
}

/** Whether its timer has moved to a later time, and left it behind. */
export function isBehind({ timer, rank }: Alarm): boolean {
  return timer !== undefined && timer.order !== rank;
}

/** The alarm leaves first, so that no state of its timer can make it ring for ever. */
export function ring(alarm: Alarm, schedule: Schedule, now: number): void {
  if (isBehind(alarm)) return;
  schedule.remove(alarm);
  if (alarm.timer) alarm.timer.fire(now, alarm);
  else wake(alarm.resolve!, undefined);
}
