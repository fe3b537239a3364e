// The one way to ask the time: `clock().now()`.
//
// Fakes come and go without notice, so each call compares some globals with a
// snapshot of them. A test's clock starts from the real time, and the real
// clock is never adjusted.

import { deno } from "../host/detect.ts";
import { host } from "../host/globals.ts";
import { type Clock, type HostClock, replaceClock } from "./clock.ts";
import {
  fakeClock,
  fakeMark,
  fakeStopwatch,
  probeFindsFakes,
} from "./fake_timers.ts";
import { realClock, realNow } from "./real_clock.ts";

/** The globals at some moment, and the clock that goes with them. */
interface Snapshot {
  readonly setTimeout: unknown;
  readonly mark: unknown;
  readonly Date: unknown;
  readonly dateNow: unknown;
  readonly performance: unknown;
  readonly clock: HostClock;
}

/**
 * The real clock. There is none yet if fakes have been there since before the
 * import.
 */
let real: HostClock | undefined;
let virtual: Clock | undefined;
let last: Snapshot = takeSnapshot(undefined);

const ON_DENO = !!deno;

/** Decides which clock goes with the globals as they are now. */
function takeSnapshot(previous: Snapshot | undefined): Snapshot {
  const { setTimeout, performance } = host;
  const mark = fakeMark();
  let clock: HostClock;
  if (!mark && !probeFindsFakes()) {
    clock = real ??= realClock();
    // Workers keep the time at 0 until the first request. A timer that is made
    // before then gets a clock of its own, and later goes on with its whole delay.
    if (!realNow()) clock = { ...real, now: () => 0 };
  } else if (previous && showsSameFakes(previous, mark)) {
    clock = previous.clock;
  } else {
    clock = fakeClock(mark, hostClock);
  }
  const before = previous?.clock ?? clock;
  if (before !== clock && before !== real) replaceClock(before, clock);
  return { setTimeout, mark, Date, dateNow: Date.now, performance, clock };
}

/** A spy on top of a fake changes `setTimeout`, but the fake clock goes on. */
function showsSameFakes(seen: Snapshot, mark: unknown): boolean {
  return seen.clock.simulated && seen.mark === mark && seen.Date === Date &&
    seen.performance === host.performance && !!fakeStopwatch();
}

/** The probe calls `setTimeout`, and a wrapper of that may ask for the time. */
let isLooking = false;

/** Takes a new snapshot, since some global has changed. */
function lookAgain(): void {
  if (isLooking) return;
  isLooking = true;
  try {
    last = takeSnapshot(last);
  } finally {
    isLooking = false;
  }
}

/** The real clock, or the fake one that stands in its place. */
export function hostClock(): HostClock {
  if (
    host.setTimeout !== last.setTimeout || Date.now !== last.dateNow ||
    host.performance !== last.performance || fakeMark() !== last.mark ||
    last.clock !== real && !last.clock.simulated
  ) lookAgain();
  return last.clock;
}

/**
 * The current clock. While that is the real one, this compares only globals
 * that are cheap to read: `setTimeout` is costly on Deno, and `performance` on
 * Node. Fakes that move the time replace both.
 */
export function clock(): Clock {
  if (virtual !== undefined) return virtual;
  const seen = last;
  const unchanged = seen.clock === real && Date.now === seen.dateNow &&
    (ON_DENO
      ? host.performance === seen.performance
      : sameSetTimeout(host.setTimeout));
  return unchanged ? seen.clock : hostClock();
}

/** Like `clock`, but on Deno too it notices fakes that replace only the timers. */
export function clockForTimers(): Clock {
  const mayBeFake = ON_DENO && !virtual && !sameSetTimeout(host.setTimeout);
  return mayBeFake ? hostClock() : clock();
}

function sameSetTimeout(fn: { name: string; clock?: unknown }): boolean {
  // Bun's fake timers only mark the function.
  return fn === last.setTimeout && fn.clock === undefined;
}

/** The real clock, unless fakes have hidden it since the import. */
export function bestRealClock(): HostClock {
  return real ?? hostClock();
}

export function setVirtualClock(clock: Clock | undefined): void {
  if (virtual) replaceClock(virtual, hostClock());
  virtual = clock;
}
