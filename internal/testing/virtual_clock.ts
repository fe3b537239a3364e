// The clock of virtual time, and the test of whether it may move on.
//
// Microtasks drain before each turn of the event loop. So if nothing was
// outstanding before a turn, and nothing was woken in it, all tasks are
// blocked. Such a turn is called quiet.

import { type Alarm, fireAlarm } from "../alarms/alarm.ts";
import { AlarmQueue } from "../alarms/alarm_queue.ts";
import { scheduleOf } from "../alarms/schedule.ts";
import type { Clock } from "../clock/clock.ts";
import {
  bestRealClock,
  clock,
  clockForTimers,
  hostClock,
} from "../clock/current_clock.ts";
import { VIRTUAL_PACE } from "../host/pace.ts";
import { hostTurn } from "../host/turn.ts";
import { pump } from "../scheduler/fairness.ts";
import { CLEAN_ENDING } from "../wait/ending.ts";
import { asNothing } from "../wait/outcome.ts";
import { Waiter, WaitQueue } from "../wait/waiter.ts";

/**
 * Counts what wakes tasks from within a turn. Some hosts run several callbacks
 * in one turn, and drain the microtasks only after the last.
 */
let wakeUps = 0;

/**
 * For so many turns a due timer waits for the tasks to block. With fewer, it beats
 * a reply that takes long. With more, a test with an endless loop is slow.
 */
const PATIENCE_TURNS = 64;

export class VirtualClock extends AlarmQueue implements Clock {
  readonly simulated = true;
  readonly pace = VIRTUAL_PACE;
  readonly sharesTimer = true;
  readonly clock: Clock = this;
  schedule: unknown = this;
  /**
   * The time starts as a whole number, so that sums of whole delays are exact.
   */
  time: number = Math.ceil(hostClock().now());
  /**
   * The turns that tasks have asked for. Such a task can still run, so it is
   * not blocked.
   */
  pendingTurns = 0;
  /**
   * The calls of `holdClock` that are under way. The clock stands still for
   * them.
   */
  holds = 0;
  /** The pending calls of `settle`. The clock stands still for them too. */
  readonly settleCalls: WaitQueue = new WaitQueue();
  /** Ends the wait in `idle`, since something has happened. */
  endIdle: () => void = () => {};
  /** The turns for which a due timer has waited. */
  #waited = 0;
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
      wakeUps++;
      callback();
    });
  }

  override add(alarm: Alarm): void {
    super.add(alarm);
    this.#watch(alarm, true);
    this.endIdle();
  }

  override remove(alarm: Alarm): void {
    super.remove(alarm);
    this.#watch(alarm, false);
  }

  mustWait(): boolean {
    return false;
  }

  /** A sleep of 0 has an alarm too, which ends it in its place among the others. */
  endZeroSleep(): void {
    this.fireDue(true);
  }

  /**
   * Call this at each turn. As in real time, a timer has its effect before the
   * next one fires, unless tasks never block. Returns whether a timer was due.
   */
  fireDue(quiet: boolean): boolean {
    const due = () => (this.earliest?.at ?? Infinity) <= this.time;
    if (!due()) {
      this.#waited = 0;
      return false;
    }
    if (quiet || ++this.#waited >= PATIENCE_TURNS) {
      this.#waited = 0;
      wakeUps++;
      // A callback that resets itself must not keep this going.
      let left = quiet ? 1 : this.size;
      while (left-- > 0 && due()) fireAlarm(this.earliest!, this, this.time);
    }
    return true;
  }

  /**
   * Stops the clock until the returned function is called. That function
   * returns false if the test has ended meanwhile.
   */
  hold(): () => boolean {
    // This is a real wait, so that a report shows it and a test's end withdraws
    // it.
    const queue = new WaitQueue();
    queue.enqueue(new Waiter(asNothing).begin("holdClock").forNextQueue());
    this.holds++;
    this.endIdle();
    return () => {
      this.holds--;
      wakeUps++;
      this.endIdle();
      return !!queue.claim();
    };
  }

  /**
   * Resolves to true at the next `endIdle`, or to false after `ms` of real
   * time.
   */
  idle(ms: number): Promise<boolean> {
    const real = bestRealClock();
    const deadline = real.now() + ms;
    return new Promise((resolve) => {
      const check = () => {
        if (real.now() >= deadline) return resolve(false);
        const hostTimer = real.set(deadline, check);
        this.endIdle = () => {
          this.endIdle = () => {};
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
  const [before, wasBusy] = [wakeUps, pump.turnIsAsked];
  await new Promise<void>(hostTurn);
  const quiet = wakeUps === before && !wasBusy && !pump.turnIsAsked;
  const current = clockForTimers();
  if (current instanceof VirtualClock) {
    const blocked = quiet && current.pendingTurns === 0;
    return !current.fireDue(blocked) && blocked;
  }
  if (!quiet) return false;
  const schedule = scheduleOf(current);
  const next = schedule instanceof AlarmQueue && schedule.earliest;
  return !next || !current.reached(next.at);
}

/**
 * The wait behind `settle`. It is a real wait, so that a test's end withdraws
 * it.
 */
export function untilQuiet(): Promise<void> {
  const wait = new Waiter(asNothing).begin("settle");
  const current = clock();
  if (current instanceof VirtualClock) {
    current.settleCalls.enqueue(wait.forNextQueue());
    current.endIdle();
  } else {
    const queue = new WaitQueue();
    queue.enqueue(wait.forNextQueue());
    endWhenQuiet(queue);
  }
  return wait.promise;
}

export async function endWhenQuiet(queue: WaitQueue): Promise<void> {
  while (queue.first && !await quietTurn());
  wakeUps++;
  queue.endAll(CLEAN_ENDING);
}
