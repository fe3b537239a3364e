// Which clock is in force: the real one, a test's fake timers, or virtual time.
//
// Fakes come and go without notice, so each use of the clock compares a global
// with the one last seen. A test's clock starts from the real time; the real
// clock is never adjusted.

import {
  type Handle,
  host,
  hostDelay,
  immediate,
  keepAlive,
  PER_REQUEST,
  realTurn,
} from "./_host.ts";

export interface Clock {
  /** The timers that run on this clock. See _schedule.ts. */
  schedule?: unknown;
  /** Milliseconds since the Unix epoch. */
  now(): number;
  /** Real milliseconds from any origin, or NaN where time is simulated. */
  stopwatch(): number;
  /** Calls back in a later turn of the event loop. */
  turn(callback: () => void): void;
}

/** A clock that the host's `setTimeout`, real or fake, runs on. */
export interface HostClock extends Clock {
  /** Whether one host timer may serve all waits. */
  readonly shared: boolean;
  /** Sets a host timer for the time `when`. It may fire early. */
  set(when: number, callback: () => void): HostTimer;
}

export interface HostTimer {
  readonly handle: Handle;
  clear(): void;
}

function realClock(): HostClock {
  const { setTimeout, clearTimeout } = host;
  const setImmediate = immediate();
  const source = performance;
  const origin = source.timeOrigin;
  const stopwatch = source.now.bind(source);
  const now = () => origin + stopwatch();
  return {
    shared: !PER_REQUEST,
    now,
    stopwatch,
    set(when, callback) {
      const handle = setTimeout(callback, hostDelay(when - now()));
      return { handle, clear: () => clearTimeout(handle) };
    },
    turn: setImmediate ? (fn) => setImmediate(fn) : realTurn,
  };
}

// FakeTime numbers its timers from 1 each time, behind the same functions.
// Clearing an id from an earlier series would cancel a timer of this one.
let lastId = 0;
let series = 0;

/**
 * The clock while `setTimeout` is not the host's own. It may be a fake, or only
 * a wrapper that a tracing tool added, so the time comes from whichever source
 * is faked too, and else from the real one.
 */
function fakeClock(): HostClock {
  const { setTimeout, clearTimeout } = host;
  // A fake `performance` is the better source: setting the date leaves it be.
  const source = performanceIsFake() ? performance : dateIsFake() && Date;
  const read = source ? source.now.bind(source) : (real ?? realClock()).now;
  // Whole numbers keep a deadline exactly on a fake tick.
  let offset = source
    ? Math.ceil((real ?? Date).now()) - Math.floor(read())
    : 0;
  let latest = -Infinity;
  const clock: HostClock = {
    shared: false,
    now() {
      if (source) offset += Math.max(0, Math.ceil(latest - read() - offset));
      return latest = Math.max(latest, read() + offset);
    },
    stopwatch: source ? () => NaN : read,
    set(when, callback) {
      const start = clock.now();
      const delay = hostDelay(when - start);
      const handle = setTimeout(() => {
        // If only the timers are faked, their firing is all that tells the time.
        latest = Math.max(latest, Math.min(when, start + delay));
        callback();
      }, delay);
      if (typeof handle === "number") {
        if (handle <= lastId) series++;
        lastId = handle;
      }
      const born = series;
      const clear = () => {
        if (born === series && hostClock() === clock) clearTimeout(handle);
        else keepAlive(handle, false);
      };
      return { handle, clear };
    },
    turn: realTurn,
  };
  return clock;
}

function isNative(now: unknown): boolean {
  return /^function now\(\) \{\s*\[native code]/.test(String(now));
}

function dateIsFake(): boolean {
  return !isNative(Date.now);
}

function performanceIsFake(): boolean {
  return Object.hasOwn(performance, "now") && !isNative(performance.now);
}

function timersAreFake(): boolean {
  const { setTimeout, clearTimeout } = host;
  if (real) {
    // A spy on `setTimeout` alone, or a stub of `Date` alone, fakes no timers.
    return setTimeout !== realSetTimeout &&
      (clearTimeout !== realClearTimeout || dateIsFake());
  }
  // With no real one to compare, go by the marks of sinon and of node:test.
  return dateIsFake() || "clock" in setTimeout ||
    setTimeout.name.startsWith("bound #");
}

let real: HostClock | undefined;
let realSetTimeout: unknown;
let realClearTimeout: unknown;
let nativeDateNow: () => number;

let seen: HostClock;
let seenSetTimeout: unknown;
let seenDateNow: unknown;

let virtual: Clock | undefined;

/** The `Date.now` last seen while the real clock was in force, else nothing. */
let calmDateNow: unknown;

/** The real clock, or the fake one that stands in its place. */
export function hostClock(): HostClock {
  if (host.setTimeout !== seenSetTimeout || Date.now !== seenDateNow) {
    seenSetTimeout = host.setTimeout;
    seenDateNow = Date.now;
    if (timersAreFake()) {
      seen = fakeClock();
    } else {
      if (!real) {
        realSetTimeout = host.setTimeout;
        realClearTimeout = host.clearTimeout;
        nativeDateNow = Date.now;
      }
      seen = real ??= realClock();
    }
    setVirtualClock(virtual);
  }
  return seen;
}

/** The real clock, unless fakes have hidden it since the import. */
export function realestClock(): HostClock {
  return real ?? hostClock();
}

export function currentClock(): Clock {
  return virtual ?? hostClock();
}

export function setVirtualClock(clock: Clock | undefined): void {
  virtual = clock;
  calmDateNow = (virtual ?? seen) === real ? seenDateNow : undefined;
}

/**
 * The time on the current clock. Reading `setTimeout` is slow on Deno, and a
 * fake that moves the time replaces `Date.now` too, so only that is compared.
 */
export function readClock(): number {
  return (Date.now === calmDateNow ? seen : currentClock()).now();
}

/** More than the coarsest step of a wall clock: 16 ms, on Windows. */
const WALL_STEP = 20;
let ceilingWall = NaN;
let ceiling = 0;

/**
 * A time that the clock has not reached, to rule out a distant deadline at half
 * the cost of a reading. `Date.now` is the cheaper call on Deno, and while it
 * shows the same millisecond, hardly any time can have passed.
 */
export function clockCeiling(): number {
  if (Date.now !== calmDateNow) return Infinity;
  const wall = nativeDateNow();
  if (wall !== ceilingWall) {
    ceilingWall = wall;
    ceiling = seen.now() + WALL_STEP;
  }
  return ceiling;
}

// Learn the real functions before a test can replace them.
hostClock();
