// Virtual time: a clock that is moved by hand, and the loop that moves it.
// Microtasks drain before each turn of the event loop, so a turn in which
// nothing was outstanding and nothing was woken proves that all tasks are blocked.

import {
  currentClock,
  hostClock,
  realestClock,
  setVirtualClock,
} from "../host/clock_in_force.ts";
import type { Clock } from "../host/real_time.ts";
import {
  currentSchedule,
  HeapSchedule,
  type Scheduled,
} from "../loop/schedule.ts";
import { observeWaits } from "../wait/waiter.ts";
import { WaitLog } from "./wait_log.ts";
import { isHolding } from "../loop/fairness.ts";

/** How many turns the tasks left running get to block in, at the end. */
const CLOSING_TURNS = 32;

/**
 * Counts what wakes tasks from within a turn. Some hosts run several callbacks
 * in one turn, and drain the microtasks only after the last.
 */
let wakings = 0;

class VirtualClock extends HeapSchedule implements Clock {
  readonly schedule: HeapSchedule = this;
  /** Starts as a whole number, so that sums of whole delays are exact. */
  time: number = Math.ceil(hostClock().now());
  /** A task that is only giving the event loop a turn can still run. */
  pendingTurns = 0;
  /** Tells the loop, while it idles, that there is something to look at. */
  nudge: () => void = () => {};
  readonly log = new WaitLog();
  /** The timers that were last made pending by a task from outside. */
  readonly outsiders = new WeakSet<Scheduled>();

  now(): number {
    return this.time;
  }

  stopwatch(): number {
    return NaN;
  }

  turn(callback: () => void): void {
    this.pendingTurns++;
    hostClock().turn(() => {
      this.pendingTurns--;
      wakings++;
      callback();
    });
  }

  put(timer: Scheduled): void {
    this.heap.put(timer);
    if (this.log.inside) this.outsiders.delete(timer);
    else this.outsiders.add(timer);
    this.nudge();
  }

  remove(timer: Scheduled): void {
    this.heap.remove(timer);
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
  const [wakingsBefore, wasHolding] = [wakings, isHolding()];
  await new Promise<void>((resolve) => hostClock().turn(resolve));
  const clock = currentClock();
  const schedule = currentSchedule();
  if (wakings !== wakingsBefore || wasHolding || isHolding()) return false;
  if (clock instanceof VirtualClock && clock.pendingTurns > 0) return false;
  if (schedule instanceof HeapSchedule && schedule.fireDue(clock.now())) {
    wakings++;
  }
  return wakings === wakingsBefore;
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
  if (currentClock() instanceof VirtualClock) {
    throw new Error(
      "Cannot start virtual time: it is already running, so await the other call first",
    );
  }
  const clock = new VirtualClock();
  const { log, heap, outsiders } = clock;
  setVirtualClock(clock);
  observeWaits((wait) => {
    if (!log.inside) return;
    log.add(wait);
    clock.nudge();
  });
  try {
    const result = new Promise<T>((resolve) => resolve(log.run(fn)));
    await advanceUntil(result, clock, deadlockAfter);
    return await result;
  } finally {
    // A task that was woken along with `fn` must not go on to a real sleep.
    for (let turns = 0; turns < CLOSING_TURNS; turns++) {
      if (await quietTurn()) break;
    }
    observeWaits(undefined);
    log.abandon();
    setVirtualClock(undefined);
    for (let timer; (timer = heap.top);) {
      if (timer.hasCallback && !outsiders.has(timer)) timer.halt();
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
    const next = clock.heap.top?.when ?? Infinity;
    if (next < Infinity) {
      clock.fireDue(clock.time = next);
    } else if (!await clock.idle(deadlockAfter)) {
      throw new Error(
        `Deadlock in virtual time: the function was blocked with no timer pending for ${deadlockAfter} ms`,
      );
    }
  }
}
