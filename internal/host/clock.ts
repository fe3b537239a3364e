// What a clock is. There are three: real time, fake timers and virtual time.

import { type Handle, host } from "./globals.ts";

export interface Clock {
  /** Whether a test moves it. */
  readonly simulated: boolean;
  /** For how many real milliseconds tasks may run with no turn. */
  readonly sliceMs: number;
  /** The timers that are pending on it. See loop/schedule.ts. */
  schedule: unknown;
  /** Milliseconds since the Unix epoch. */
  now(): number;
  /** Whether `now() >= time`, which may be cheaper to tell. */
  reached(time: number): boolean;
  /** Calls back in a later turn of the event loop. */
  turn(callback: () => void): void;
}

/** A clock that the host's `setTimeout`, real or fake, runs on. */
export interface HostClock extends Clock {
  /** Sets a host timer for the time `when`. It may fire early. */
  set(when: number, callback: () => void): HostTimer;
}

export interface HostTimer {
  /** Sets whether it keeps the process alive. */
  keepAlive(on: boolean): void;
  clear(): void;
}

export const SLICE_MS = 4;

/** Long, so that a test's order of events does not depend on its machine. */
export const TEST_SLICE_MS = 1000;

/**
 * The host delay for `ms`. Hosts cut fractions off, which would be early, and
 * fire a delay above 2^31-1 at once.
 */
export function hostDelay(ms: number): number {
  return Math.min(Math.max(Math.ceil(ms), 0), 2 ** 31 - 1);
}

export function keepAlive(handle: Handle, on: boolean): void {
  if (typeof handle === "object") handle[on ? "ref" : "unref"]?.();
  else host.Deno?.[on ? "refTimer" : "unrefTimer"](handle);
}
