// The host's timers behind the real schedule. Only one is needed: the earliest.
//
// When that one is too late for a new alarm, most hosts get a new one in its place.
// But Deno's sanitizers blame a test that clears a timer which it did not set, or
// that leaves a new one behind. So there the old timer is kept as a spare, and it
// serves again once nothing earlier is pending.

import type { HostClock, HostTimer } from "../clock/clock.ts";
import { clockForTimers } from "../clock/current_clock.ts";
import { deno } from "../host/detect.ts";

/**
 * With fewer, tests that follow several leaks would be blamed. With no limit, a timer
 * that is reset ever earlier would pile them up.
 */
const MAX_SPARES = deno ? 8 : 0;

interface Armed {
  readonly timer: HostTimer;
  /** When it fires, or `NaN` if it may never. */
  readonly when: number;
}

export class HostTimers {
  /** The time by which one of them surely fires. */
  firesBy = Infinity;
  /** The one in use comes first, and then the spares, in order of time. */
  #armed: Armed[] = [];
  readonly #clock: HostClock;
  readonly #onFire: () => void;

  constructor(clock: HostClock, onFire: () => void) {
    this.#clock = clock;
    this.#onFire = onFire;
  }

  get hasSpare(): boolean {
    return this.#armed.length > 1;
  }

  /** Makes sure that one fires by `when`. Throws if the host refuses a timer. */
  cover(when: number, keepsAlive: boolean): void {
    const isInTime = (i: number) => this.#armed[i]?.when! <= when;
    while (isInTime(1)) this.#clearFirst();
    if (!isInTime(0)) {
      const { length, 0: old } = this.#armed;
      if (old?.when && length <= MAX_SPARES) old.timer.keepAlive(false);
      else if (old) this.#clearFirst();
      this.#arm(when);
    }
    this.#armed[0]!.timer.keepAlive(keepsAlive);
  }

  clear(): void {
    while (this.#armed.length > 0) this.#clearFirst();
  }

  #arm(when: number): void {
    const timer = this.#clock.set(when, () => {
      this.#forget(timer);
      this.#onFire();
    });
    // Deno's node:test mocks swallow even the real `setTimeout`. So later alarms do
    // not rely on a host timer that was set while a test's clock was current.
    if (clockForTimers() !== this.#clock) when = NaN;
    this.#armed.unshift({ timer, when });
    this.firesBy = when || Infinity;
  }

  #clearFirst(): void {
    const { timer } = this.#armed[0]!;
    this.#forget(timer);
    // Those mocks swallow `clearTimeout` too, and the process would stay alive.
    timer.keepAlive(false);
    timer.clear();
  }

  #forget(timer: HostTimer): void {
    this.#armed = this.#armed.filter((armed) => armed.timer !== timer);
    this.firesBy = this.#armed[0]?.when || Infinity;
  }
}
