// Which clock is in force: the real one, a test's fake timers, or virtual time.
//
// Fakes come and go without notice, so each use of the clock compares globals
// with those last seen. A test's clock starts from the real time, and the real
// clock is never adjusted.

import { dateIsFake, fakeClock, performanceIsFake } from "./fake_timers.ts";
import { host, isMarkedFake } from "./globals.ts";
import { type Clock, type HostClock, realClock } from "./real_time.ts";

/** The globals at some moment, and the clock that goes with them. */
interface Sighting {
  readonly setTimeout: unknown;
  readonly clearTimeout: unknown;
  readonly Date: unknown;
  readonly dateNow: () => number;
  readonly performance: unknown;
  readonly clock: HostClock;
}

/** The first sighting with no fakes. There is none while they hide the import. */
let real: Sighting | undefined;
let last: Sighting = sight(undefined);
let virtual: Clock | undefined;
/** What `testClock` gives, kept at hand since each timer operation asks. */
let test: Clock | undefined;
noteTestClock();

function sight(previous: Sighting | undefined): Sighting {
  const { setTimeout, clearTimeout } = host;
  const globals = {
    setTimeout,
    clearTimeout,
    Date,
    dateNow: Date.now,
    performance,
  };
  const timeIsFake = dateIsFake() || performanceIsFake();
  if (!timersAreFake(timeIsFake)) {
    real ??= { ...globals, clock: realClock() };
    return { ...globals, clock: real.clock };
  }
  // A spy on top of a fake does not begin another.
  const sameFake = timeIsFake && previous?.Date === Date &&
    previous.performance === performance && previous.clock !== real?.clock;
  return {
    ...globals,
    clock: sameFake ? previous.clock : fakeClock(real?.clock, hostClock),
  };
}

function timersAreFake(timeIsFake: boolean): boolean {
  if (isMarkedFake(host.setTimeout)) return true;
  if (!real) return timeIsFake;
  // A spy on `setTimeout` alone, or a stub of `Date` alone, fakes no timers.
  return host.setTimeout !== real.setTimeout &&
    (timeIsFake || host.clearTimeout !== real.clearTimeout);
}

function sameTimeSources(): boolean {
  return Date.now === last.dateNow && performance === last.performance;
}

/** The real clock, or the fake one that stands in its place. */
export function hostClock(): HostClock {
  if (setTimeout !== last.setTimeout || !sameTimeSources()) {
    last = sight(last);
    noteTestClock();
  }
  return last.clock;
}

/** The real clock, unless fakes have hidden it since the import. */
export function realestClock(): HostClock {
  return real?.clock ?? hostClock();
}

export function currentClock(): Clock {
  return virtual ?? hostClock();
}

export function setVirtualClock(clock: Clock | undefined): void {
  virtual = clock;
  noteTestClock();
}

function noteTestClock(): void {
  test = virtual ?? (last.clock === real?.clock ? undefined : last.clock);
}

/** The clock that was last in force, unless that was the real one. */
export function testClock(): Clock | undefined {
  return test;
}

/**
 * Whether the time is real. Reading `setTimeout` is slow on Deno, and a fake
 * that moves the time replaces a source of time too, so only those are compared.
 */
function timeIsReal(): boolean {
  return test === undefined && sameTimeSources();
}

export function readClock(): number {
  return (timeIsReal() ? last.clock : currentClock()).now();
}

let roughWall = NaN;
let rough = 0;

/**
 * The real time as it was when the wall clock was first seen in this millisecond.
 * It costs half as much as a reading, since `Date.now` is the cheaper call on Deno.
 */
function roughNow(): number {
  const wall = real!.dateNow();
  if (wall !== roughWall) {
    roughWall = wall;
    rough = last.clock.now();
  }
  return rough;
}

/** More than the coarsest step of a wall clock: 16 ms, on Windows. */
const WALL_STEP = 20;

/** A time that the clock has not reached, to rule out a distant deadline. */
export function clockCeiling(): number {
  return timeIsReal() ? roughNow() + WALL_STEP : Infinity;
}

/**
 * Whether the stopwatch of the clock in force has reached `time`. Where the wall
 * clock is coarser than a millisecond, the answer may come one of its steps late.
 */
export function stopwatchReached(time: number): boolean {
  if (timeIsReal() && roughNow() + 1 < time) return false;
  return currentClock().stopwatch() >= time;
}
