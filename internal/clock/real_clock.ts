// Real time. It is monotonic, so no setting or stubbing of the date moves it.

import { detached } from "../host/context.ts";
import { builtin, deno, onRestore } from "../host/detect.ts";
import { attempt, host, isNative, type Stopwatch } from "../host/globals.ts";
import { platform } from "../host/platform.ts";
import { hostTurn, noteRealTimers } from "../host/turn.ts";
import { type HostClock, hostDelay, keepAlive } from "./clock.ts";

/** The real time, whichever clock is the current one. */
export let realNow: () => number = findRealNow();

export function performanceIsReplaced(): boolean {
  const performance = host.performance ?? {} as Stopwatch;
  return Object.hasOwn(performance, "now") && !isNative(performance.now, "now");
}

/**
 * Finds the host's own stopwatch, even behind a stand-in, where the host
 * allows.
 */
function findRealNow(): () => number {
  const stopwatch = performanceIsReplaced() &&
      builtin<typeof host>("perf_hooks")?.performance || host.performance;
  const now = attempt(() => {
    const read = (Object.getPrototypeOf(stopwatch)?.now ?? stopwatch!.now)
      .bind(stopwatch);
    const elapsed = read();
    let origin = stopwatch!.timeOrigin ?? +new Date() - elapsed;
    onRestore(() => origin = stopwatch!.timeOrigin!);
    return () => origin + read();
  });
  // With no stopwatch there is only the date, which must not turn time back.
  const HostDate = Date;
  let latest = 0;
  return now ?? (() => latest = Math.max(latest, +new HostDate()));
}

/** Makes the real clock. Call this while the globals are real. */
export function realClock(): HostClock {
  const { setTimeout, clearTimeout } = noteRealTimers();
  const now = realNow = findRealNow();
  return {
    simulated: false,
    pace: platform.pace,
    sharesTimer: platform.sharesCallbacks,
    schedule: undefined,
    now,
    reached: deno && isNative(Date.now, "now")
      ? cheaply(now, Date.now)
      : (time) => now() >= time,
    turn: hostTurn,
    set(when, callback) {
      const delay = hostDelay(when - now());
      const handle = detached(() => setTimeout(callback, delay));
      return {
        keepAlive: (on) => keepAlive(handle, on),
        clear: () => clearTimeout(handle),
      };
    },
  };
}

/**
 * Makes a `reached` for Deno, where `now` costs three times as much as the
 * native `Date.now`, which no program can set there. While the date has not
 * changed, a distant time cannot have come. In case the system freezes the
 * date, every 64th call still reads `now`.
 */
function cheaply(now: () => number, date: () => number): HostClock["reached"] {
  let seen = 0;
  let ceiling = 0;
  let calls = 0;
  return (time) => {
    const wall = date();
    if (wall === seen && time > ceiling && (calls = calls + 1 & 63)) {
      return false;
    }
    const reading = now();
    seen = wall;
    // The margin is more than the coarsest step of a wall clock: 16 ms, on
    // Windows.
    ceiling = reading + 20;
    return reading >= time;
  };
}
