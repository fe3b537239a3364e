// Virtual time: a clock that is moved by hand, and the loop that moves it.
// Microtasks drain before each turn of the event loop, so a turn in which
// nothing was outstanding and nothing was woken proves that all tasks are blocked.

import type { TimerChannel } from "../cases/timer_channel.ts";
import { type Clock, TEST_SLICE_MS } from "../host/clock.ts";
import {
  clock,
  hostClock,
  realestClock,
  setVirtualClock,
} from "../host/clock_in_force.ts";
import { hostTurn } from "../host/turn.ts";
import type { Alarm } from "../loop/alarm.ts";
import { AlarmQueue } from "../loop/alarm_queue.ts";
import { turnIsAsked } from "../loop/fairness.ts";
import { scheduleOf } from "../loop/schedule.ts";
import { observeWaits } from "../wait/waiter.ts";
import { WaitLog } from "./wait_log.ts";

/** How many turns the tasks left running get to block in, at the end. */
const CLOSING_TURNS = 32;

/**
 * Counts what wakes tasks from within a turn. Some hosts run several callbacks
 * in one turn, and drain the microtasks only after the last.
 */
let wakings = 0;

class VirtualClock extends AlarmQueue implements Clock {
  readonly simulated = true;
  readonly sliceMs = TEST_SLICE_MS;
  schedule: unknown = this;
  /** Starts as a whole number, so that sums of whole delays are exact. */
  time: number = Math.ceil(hostClock().now());
  /** A task that is only giving the event loop a turn can still run. */
  pendingTurns = 0;
  /** Tells the loop, while it idles, that there is something to look at. */
  nudge: () => void = () => {};
  readonly log = new WaitLog();
  /** The timers that were last made pending by a task from outside. */
  readonly outsiders = new WeakSet<Alarm>();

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
    if (!this.log.inside) this.outsiders.add(alarm);
    this.nudge();
  }

  ringDue(): void {
    for (
      let alarm;
      (alarm = this.first) && alarm.when <= this.time;
      wakings++
    ) {
      alarm.ring(this, this.time);
    }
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
async function quietTurn(): Promise<boolean> {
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
let settling = 0;

export async function untilQuiet(): Promise<void> {
  settling++;
  while (!await quietTurn());
  settling--;
  wakings++;
}

export async function runVirtual<T>(
  fn: () => T | Promise<T>,
  deadlockAfter: number,
): Promise<T> {
  if (clock() instanceof VirtualClock) {
    throw new Error(
      "Cannot start virtual time: it is already running, so await the other call first",
    );
  }
  const virtual = new VirtualClock();
  const { log, outsiders } = virtual;
  setVirtualClock(virtual);
  observeWaits((wait) => {
    if (!log.inside) return;
    log.add(wait);
    virtual.nudge();
  });
  try {
    const result = new Promise<T>((resolve) => resolve(log.run(fn)));
    await advanceUntil(result, virtual, deadlockAfter);
    return await result;
  } finally {
    // A task that was woken along with `fn` must not go on to a real sleep.
    for (let turns = 0; turns < CLOSING_TURNS; turns++) {
      if (await quietTurn()) break;
    }
    observeWaits(undefined);
    log.abandon();
    setVirtualClock(undefined);
    for (let alarm; (alarm = virtual.first);) {
      const timer = alarm.timer as TimerChannel;
      if (timer.callback && !outsiders.has(alarm)) timer.halt();
      else timer.carryOver();
    }
  }
}

async function advanceUntil(
  result: Promise<unknown>,
  clock: VirtualClock,
  deadlockAfter: number,
): Promise<void> {
  let done = false;
  const finish = () => {
    done = true;
    clock.nudge();
  };
  result.then(finish, finish);
  while (!done) {
    if (!await quietTurn() || done || settling > 0) continue;
    const next = clock.first?.when ?? Infinity;
    if (next < Infinity) {
      clock.time = next;
      clock.ringDue();
    } else if (!await clock.idle(deadlockAfter)) {
      throw new Error(
        `Deadlock in virtual time: the function was blocked with no timer pending for ${deadlockAfter} ms`,
      );
    }
  }
}
