import type { HostClock, HostTimer } from "../clock/clock.ts";
import { type Alarm, fireAlarm, type Schedule } from "./alarm.ts";

/**
 * A host timer for each alarm, under fake timers and on Workers. Those hosts
 * keep the order themselves, and their time never passes a timer that has not
 * fired.
 */
export class SeparateSchedule implements Schedule {
  readonly clock: HostClock;
  readonly #hostTimers = new Map<Alarm, HostTimer | undefined>();

  constructor(clock: HostClock) {
    this.clock = clock;
  }

  get size(): number {
    return this.#hostTimers.size;
  }

  add(alarm: Alarm): void {
    // A fake's "run all timers" would chase an endless one for ever.
    this.#hostTimers.set(
      alarm,
      alarm.at < Infinity ? this.#arm(alarm) : undefined,
    );
  }

  remove(alarm: Alarm): void {
    const hostTimer = this.#hostTimers.get(alarm);
    this.#hostTimers.delete(alarm);
    hostTimer?.clear();
  }

  canKeep(): boolean {
    return false;
  }

  mustWait(): boolean {
    return false;
  }

  endZeroSleep(resume: () => void): void {
    resume();
  }

  #arm(alarm: Alarm): HostTimer {
    const hostTimer = this.clock.set(alarm.at, () => {
      if (this.#hostTimers.get(alarm) !== hostTimer) return;
      // Some fakes cancel the wrong timer when asked to clear a spent one.
      this.#hostTimers.set(alarm, undefined);
      const now = this.clock.now();
      if (alarm.at <= now) fireAlarm(alarm, this, now);
      else this.add(alarm);
    });
    if (!alarm.persistent) hostTimer.keepAlive(false);
    return hostTimer;
  }
}
