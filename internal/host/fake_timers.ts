// The clock while a test's fake timers are installed.

import { host, hostDelay, isNative, keepAlive, realTurn } from "./globals.ts";
import { type HostClock, type HostTimer, realClock } from "./real_time.ts";

// FakeTime numbers its timers from 1 each time, behind the same functions.
// Clearing an id from an earlier series would cancel a timer of this one.
let lastId = 0;
let series = 0;

/**
 * The clock while `setTimeout` is not the host's own. It may be a fake, or only
 * a wrapper that a tracing tool added, so the time comes from whichever source
 * is faked too, and else from the real one.
 */
export function fakeClock(
  real: HostClock | undefined,
  installed: () => HostClock,
): HostClock {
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
      const timer: HostTimer = {
        keepAlive(on) {
          // A fake's id may be that of a real timer too.
          if (!source || typeof handle !== "number") keepAlive(handle, on);
        },
        clear() {
          if (born === series && installed() === clock) clearTimeout(handle);
          else timer.keepAlive(false);
        },
      };
      return timer;
    },
    turn: realTurn,
  };
  return clock;
}

export function dateIsFake(): boolean {
  return !isNative(Date.now, "now");
}

export function performanceIsFake(): boolean {
  return Object.hasOwn(performance, "now") && !isNative(performance.now, "now");
}
