// The real clock's schedule: one host timer for all alarms, which starts a
// pass.
//
// The host timer is synced with the alarms only at a turn of the event loop. It
// could not fire sooner, and by then most timeouts have come and gone. It is
// set again only if it would be late. Asking for a turn keeps the process
// alive, so for an alarm that is not persistent a microtask takes the place of
// the turn.

import type { HostClock } from "../clock/clock.ts";
import { slowsTimerChains } from "../host/turn.ts";
import { pump } from "../scheduler/fairness.ts";
import type { Alarm } from "./alarm.ts";
import { AlarmQueue } from "./alarm_queue.ts";
import { HostTimers } from "./host_timers.ts";
import { TimerPass } from "./timer_pass.ts";

export class SharedSchedule extends AlarmQueue {
  readonly clock: HostClock;
  readonly #pass = new TimerPass(this);
  /** The number of alarms that keep the process alive. */
  #persistent = 0;
  readonly #hostTimers: HostTimers;
  #keepsAlive = false;
  #syncIsQueued = false;

  constructor(clock: HostClock) {
    super();
    this.clock = clock;
    this.#hostTimers = new HostTimers(clock, this.#runPass);
    pump.eachTurn = this.#sync;
  }

  override add(alarm: Alarm): void {
    if (alarm.at < this.#hostTimers.firesBy || !this.#keepsAlive) {
      this.#syncSoon(alarm);
    }
    super.add(alarm);
    if (alarm.persistent) this.#persistent++;
  }

  override remove(alarm: Alarm): void {
    const left = Math.max(this.#persistent - (alarm.persistent ? 1 : 0), 0);
    if (left === 0 || this.#hostTimers.hasSpare) this.#syncSoon(alarm);
    super.remove(alarm);
    this.#persistent = left;
  }

  mustWait(when: number, delay: number): boolean {
    return (this.earliestOrStale?.at ?? when) < when ||
      this.#pass.mustWait(when, delay);
  }

  readonly #runPass = (): void => {
    if (this.#pass.isRunning) return;
    // Setting the host timer waits for a turn in three cases:
    // - Tasks are postponed, and get a slice before the next pass.
    // - No timer is persistent. One could stay due, and the process never exit.
    // - The host would slow a chain of timers. Other hosts are spared the turn,
    //   which can double the lateness of dense timers on a busy loop.
    this.#pass.run().finally(() =>
      pump.lane.hasPostponed || this.#persistent === 0 || slowsTimerChains
        ? pump.askTurn()
        : this.#sync()
    );
  };

  #syncSoon({ persistent }: Alarm): void {
    if (persistent) return pump.askTurn();
    if (pump.turnIsAsked || this.#syncIsQueued) return;
    Promise.resolve().then(this.#sync);
    this.#syncIsQueued = true;
  }

  /** Sets, moves or clears the host timer, to match the earliest alarm. */
  readonly #sync = (): void => {
    this.#syncIsQueued = false;
    if (this.#pass.isRunning) return;
    const next = this.earliestOrStale;
    try {
      this.#keepsAlive = this.#persistent > 0;
      if (next) this.#hostTimers.cover(next.at, this.#keepsAlive);
      else this.#hostTimers.clear();
    } catch {
      // The host refused a timer. Turns take its place until it gives one.
      pump.afterYield(this.#runPass);
    }
  };
}
