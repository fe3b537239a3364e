// Real time's schedule: one host timer for all alarms, which starts a timer pass.
//
// The host timer is brought in line at a turn of the event loop. It could not
// fire sooner, and by then most timeouts have come and gone. It is set again only
// if it would be late. Asking for a turn keeps the process alive, so for an alarm
// that is not persistent a microtask takes the place of the turn.

import { Ring } from "../base/ring_buffer.ts";
import type { HostClock, HostTimer } from "../clock/clock.ts";
import { clock } from "../clock/current_clock.ts";
import { hasPolled } from "../host/turn.ts";
import type { Alarm } from "./alarm.ts";
import { AlarmQueue } from "./alarm_queue.ts";
import { pump } from "../scheduler/fairness.ts";
import { TimerPass } from "./timer_pass.ts";

export class SharedSchedule extends AlarmQueue {
  readonly clock: HostClock;
  readonly #pass: TimerPass;
  #persistent = 0;
  #hostTimer: HostTimer | undefined;
  #armedFor = Infinity;
  #keepsAlive = false;
  #syncIsQueued = false;
  /** The sleeps of 0 that have had their turn, but cannot end yet. */
  readonly #yielding = new Ring<{ when: number; resume(): void }>();

  constructor(clock: HostClock) {
    super();
    this.clock = clock;
    this.#pass = new TimerPass(this, clock);
    pump.eachTurn = this.#sync;
  }

  override add(alarm: Alarm): void {
    if (alarm.at < this.#armedFor || !this.#keepsAlive) this.#syncSoon(alarm);
    super.add(alarm);
    if (alarm.persistent) this.#persistent++;
  }

  override remove(alarm: Alarm): void {
    const left = Math.max(this.#persistent - (alarm.persistent ? 1 : 0), 0);
    if (left === 0) this.#syncSoon(alarm);
    super.remove(alarm);
    this.#persistent = left;
  }

  defers(when: number, delay: number): boolean {
    return (this.front?.at ?? when) < when || this.#pass.defers(when, delay);
  }

  afterTimers(when: number, resume: () => void): void {
    if (this.#yielding.length === 0) {
      if (hasPolled(1, 0) && !this.defers(when, 0)) return resume();
      pump.afterRest(this.#checkYielding);
    }
    this.#yielding.push({ when, resume });
  }

  readonly #checkYielding = (): void => {
    const yielding = this.#yielding;
    while (yielding.length > 0) {
      if (this.defers(yielding.first.when, 0)) {
        return pump.afterRest(this.#checkYielding);
      }
      yielding.shift().resume();
    }
  };

  readonly #runPass = (): void => {
    if (this.#pass.isRunning) return;
    // Timers that do not hold the process wait for a turn. Were one due whenever
    // the host looked, the work that it starts would keep the process alive.
    this.#pass.run().finally(() =>
      this.#persistent > 0 ? this.#sync() : pump.askTurn()
    );
  };

  #syncSoon({ persistent }: Alarm): void {
    if (persistent) return pump.askTurn();
    if (pump.turnIsAsked || this.#syncIsQueued) return;
    Promise.resolve().then(this.#sync);
    this.#syncIsQueued = true;
  }

  readonly #sync = (): void => {
    this.#syncIsQueued = false;
    if (this.#pass.isRunning) return;
    const next = this.front;
    try {
      if (!next || next.at < this.#armedFor || !this.#hostTimer) {
        const old = this.#hostTimer;
        this.#disarm();
        old?.clear();
        if (next) this.#arm(next.at);
      }
      this.#keepsAlive = this.#persistent > 0;
      this.#hostTimer?.keepAlive(this.#keepsAlive);
    } catch {
      // The host refused a timer. Turns take its place until it gives one.
      pump.afterRest(this.#runPass);
    }
  };

  #arm(when: number): void {
    this.#hostTimer = this.clock.set(when, () => {
      this.#disarm();
      this.#runPass();
    });
    // Deno's node:test mocks swallow even the real `setTimeout`, so a host timer
    // set while a test's clock is in force is not relied on for later waits.
    if (clock(true) === this.clock) this.#armedFor = when;
  }

  #disarm(): void {
    this.#hostTimer = undefined;
    this.#armedFor = Infinity;
  }
}
