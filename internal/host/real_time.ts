// What a clock is, and the real one.

import {
  host,
  hostDelay,
  immediate,
  keepAlive,
  PER_REQUEST,
  realTurn,
} from "./globals.ts";

export interface Clock {
  /** The timers that run on this clock. See loop/schedule.ts. */
  schedule?: unknown;
  /** Milliseconds since the Unix epoch. */
  now(): number;
  /** The real time, or NaN where time is simulated. */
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
  /** Sets whether it keeps the process alive. */
  keepAlive(on: boolean): void;
  clear(): void;
}

export function realClock(): HostClock {
  const { setTimeout, clearTimeout } = host;
  const setImmediate = immediate();
  const source = performance;
  const origin = source.timeOrigin;
  const sinceOrigin = source.now.bind(source);
  const now = () => origin + sinceOrigin();
  return {
    shared: !PER_REQUEST,
    now,
    stopwatch: now,
    set(when, callback) {
      const handle = setTimeout(callback, hostDelay(when - now()));
      return {
        keepAlive: (on) => keepAlive(handle, on),
        clear: () => clearTimeout(handle),
      };
    },
    turn(callback) {
      // Deno's node:test mocks swallow even the real one, while they replace it.
      if (setImmediate && setImmediate === host.setImmediate) {
        setImmediate(callback);
      } else {
        realTurn(callback);
      }
    },
  };
}
