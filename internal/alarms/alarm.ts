// An alarm is a schedule's entry for one pending timer.

import type { HeapItem } from "../base/heap.ts";
import type { Clock } from "../clock/clock.ts";
import { wake } from "../scheduler/fairness.ts";

/** A timer with state of its own, which a stop or a reset can change. */
export interface AlarmOwner {
  /**
   * The timer's deadline and sequence number. A reset to a later time changes
   * these and leaves the alarm as it is, so the alarm can be stale.
   */
  readonly when: number;
  readonly latestSeq: number;
  readonly delay: number;
  /** Is called when the timer is due, after its alarm has left the schedule. */
  fire(now: number, alarm: Alarm): void;
}

/** The pending alarms of one clock. */
export interface Schedule {
  readonly clock: Clock;
  readonly size: number;
  /** Whether `alarm` may stay as it is when its timer moves between two times. */
  canKeep(alarm: Alarm, from: number, to: number): boolean;
  add(alarm: Alarm): void;
  remove(alarm: Alarm): void;
  /**
   * Whether a due timer that has no alarm must wait for earlier timers to fire.
   */
  mustWait(when: number, delay: number): boolean;
  /**
   * Ends a sleep of 0 that has had its turn. Without this method, such a sleep ends
   * as soon as it need not wait.
   */
  endZeroSleep?(resume: () => void): void;
}

let lastSeq = 0;

/**
 * Gives a sequence number. Of equal deadlines, the lower number fires first.
 */
export function nextSeq(): number {
  return ++lastSeq;
}

/**
 * An alarm has a `timer`, or else a `resolve`. In that case it is a plain
 * sleep, which nothing can stop and which needs no other object.
 */
export interface Alarm extends HeapItem {
  at: number;
  seq: number;
  delay: number;
  readonly persistent: boolean;
  readonly timer: AlarmOwner | undefined;
  readonly resolve?: (() => void) | undefined;
  previous: Alarm | undefined;
  next: Alarm | undefined;
}

// Alarms come from two literals, and not from a class. V8 learns for each
// literal whether its objects live long, and then allocates them in the old
// generation. Sleeps live long, and most timeouts do not.

export function timerAlarm(timer: AlarmOwner, persistent: boolean): Alarm {
  return {
    at: timer.when,
    seq: timer.latestSeq,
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
    seq: nextSeq(),
    delay,
    persistent,
    timer: undefined,
    resolve,
    index: -1,
    previous: undefined,
    next: undefined,
  };
}

/** Whether the alarm's timer has been reset to a later time. */
export function isStale({ timer, seq }: Alarm): boolean {
  return timer !== undefined && timer.latestSeq !== seq;
}

/**
 * Fires the alarm, unless it is stale: the queue moves those. The alarm is
 * removed first, so that no state of its timer can make it fire for ever.
 */
export function fireAlarm(alarm: Alarm, schedule: Schedule, now: number): void {
  if (isStale(alarm)) return;
  schedule.remove(alarm);
  if (alarm.timer) alarm.timer.fire(now, alarm);
  else wake(alarm.resolve!, undefined);
}
