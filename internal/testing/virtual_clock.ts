// A clock that is moved by hand, and the test of whether it may be.
//
// Microtasks drain before each turn of the event loop, so a turn in which nothing
// was outstanding and nothing was woken proves that all tasks are blocked.

import type { Clock } from "../clock/clock.ts";
import { clock, hostClock, realestClock } from "../clock/current_clock.ts";
import { VIRTUAL_PACE } from "../host/pace.ts";
import { hostTurn } from "../host/turn.ts";
import { type Alarm, ring } from "../alarms/alarm.ts";
import { AlarmQueue } from "../alarms/alarm_queue.ts";
import { pump } from "../scheduler/fairness.ts";
import { scheduleOf } from "../alarms/schedule.ts";
import { asNothing } from "../wait/outcome.ts";
import { CLEAN_END, Waiter, WaitQueue } from "../wait/waiter.ts";

/**
 * Counts what wakes tasks from within a turn. Some hosts run several callbacks
 * in one turn, and drain the microtasks only after the last.
 */
let wakings = 0;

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
  /** Starts as a whole number, so that sums of whole delays are exact. */
  time: number = Math.ceil(hostClock().now());
  /** A task that is only giving the event loop a turn can still run. */
  pendingTurns = 0;
  /** The real work for which it stands still. */
  holds = 0;
  /** The calls of `settle`. It stands still until they have ended. */
  readonly settling: WaitQueue = new WaitQueue();
  /** Ends `idle`, since there is something to look at. */
  nudge: () => void = () => {};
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

  defers(): boolean {
    return false;
  }

  /** A sleep of 0 has an alarm too, which ends it in its place among the others. */
  afterTimers(): void {
    this.ringDue(true);
  }

  /**
   * Call it at each turn. As in real time, a timer has its effect before the next
   * one rings, unless tasks never block. Returns whether a timer was due.
   */
  ringDue(quiet: boolean): boolean {
    const due = () => (this.first?.at ?? Infinity) <= this.time;
    if (!due()) {
      this.#waited = 0;
      return false;
    }
    if (quiet || ++this.#waited >= PATIENCE_TURNS) {
      this.#waited = 0;
      wakings++;
      // A callback that resets itself must not keep this going.
      let left = quiet ? 1 : this.size;
      while (left-- > 0 && due()) ring(this.first!, this, this.time);
    }
    return true;
  }

  /** Stands still until the result is called. That tells whether to go on. */
  hold(): () => boolean {
    // A wait, so that a report shows it and the end of the test withdraws it.
    const queue = new WaitQueue();
    queue.enqueue(new Waiter(asNothing).begin("holdClock").spare());
    this.holds++;
    this.nudge();
    return () => {
      this.holds--;
      wakings++;
      this.nudge();
      return !!queue.claim();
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
  const [wakingsBefore, wasBusy] = [wakings, pump.turnIsAsked];
  await new Promise<void>(hostTurn);
  const quiet = wakings === wakingsBefore && !wasBusy && !pump.turnIsAsked;
  const current = clock(true);
  if (current instanceof VirtualClock) {
    const blocked = quiet && current.pendingTurns === 0;
    return !current.ringDue(blocked) && blocked;
  }
  if (!quiet) return false;
  const schedule = scheduleOf(current);
  const next = schedule instanceof AlarmQueue && schedule.first;
  return !next || !current.reached(next.at);
}

/** It is a wait like any other, so that the end of a test withdraws it. */
export function untilQuiet(): Promise<void> {
  const wait = new Waiter(asNothing).begin("settle");
  const current = clock();
  if (current instanceof VirtualClock) {
    current.settling.enqueue(wait.spare());
    current.nudge();
  } else {
    const queue = new WaitQueue();
    queue.enqueue(wait.spare());
    endWhenQuiet(queue);
  }
  return wait.promise;
}

export async function endWhenQuiet(queue: WaitQueue): Promise<void> {
  while (queue.first && !await quietTurn());
  wakings++;
  queue.end(CLEAN_END);
}
