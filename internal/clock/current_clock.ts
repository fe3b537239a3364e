// The one way to ask the time: `clock().now()`.
//
// Fakes come and go without notice, so each call compares some globals with those
// last seen. A test's clock starts from the real time, and the real clock is never
// adjusted.

import { type Clock, endClock, type HostClock } from "./clock.ts";
import {
  failsProbe,
  fakeClock,
  fakeMark,
  replacedSource,
} from "./fake_timers.ts";
import { host } from "../host/globals.ts";
import { realClock, realNow } from "./real_clock.ts";

/** The globals at some moment, and the clock that goes with them. */
interface Sighting {
  readonly setTimeout: unknown;
  readonly mark: unknown;
  readonly Date: unknown;
  readonly dateNow: unknown;
  readonly performance: unknown;
  readonly clock: HostClock;
}

/** There is none while fakes have hidden the host since the import. */
let real: HostClock | undefined;
let virtual: Clock | undefined;
let last: Sighting = sight(undefined);

const ON_DENO = !!host.Deno;

function sight(previous: Sighting | undefined): Sighting {
  const { setTimeout, performance } = host;
  const mark = fakeMark();
  let clock: HostClock;
  if (mark || failsProbe()) {
    // A spy on top of a fake does not begin another.
    const same = previous?.clock.simulated && previous.mark === mark &&
      previous.Date === Date && previous.performance === performance &&
      replacedSource();
    clock = same ? previous.clock : fakeClock(mark, hostClock);
  } else {
    clock = real ??= realClock();
    // Workers keep the time at 0 until the first request. A timer made before is
    // on a clock of its own, and is carried over with all its time left.
    if (!realNow()) clock = { ...real, now: () => 0 };
  }
  const before = previous?.clock ?? clock;
  if (before !== clock && before !== real) endClock(before, clock);
  return { setTimeout, mark, Date, dateNow: Date.now, performance, clock };
}

/** The probe calls `setTimeout`, and a wrapper of that may ask for the time. */
let isLooking = false;

function lookAgain(): void {
  if (isLooking) return;
  isLooking = true;
  try {
    last = sight(last);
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
 * The clock in force. While that is the real one, it compares only globals that
 * are cheap to read: `setTimeout` is not on Deno, nor `performance` on Node. Fakes
 * that move the time replace both. Pass `forTimer` to notice those that do not.
 */
export function clock(forTimer?: boolean): Clock {
  if (virtual !== undefined) return virtual;
  const seen = last;
  const unchanged = seen.clock === real && Date.now === seen.dateNow &&
    (!ON_DENO || host.performance === seen.performance) &&
    (ON_DENO && !forTimer || sameSetTimeout(host.setTimeout));
  return unchanged ? seen.clock : hostClock();
}

function sameSetTimeout(fn: { name: string; clock?: unknown }): boolean {
  // Bun's fake timers only mark the function.
  return fn === last.setTimeout && fn.clock === undefined;
}

/** The real clock, unless fakes have hidden it since the import. */
export function realestClock(): HostClock {
  return real ?? hostClock();
}

export function setVirtualClock(clock: Clock | undefined): void {
  if (virtual) endClock(virtual, hostClock());
  virtual = clock;
}
