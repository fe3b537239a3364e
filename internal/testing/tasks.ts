// A test's function and the tasks that it starts. This tracks what they leave
// pending, and ends them.

import type { Alarm } from "../alarms/alarm.ts";
import { asyncHooks } from "../host/context.ts";
import { attempt } from "../host/globals.ts";
import { hostTurn } from "../host/turn.ts";
import { pump, setKillCheck } from "../scheduler/fairness.ts";
import { Callback } from "../timer/callback.ts";
import type { Waiter } from "../wait/waiter.ts";
import { recordWait, type WaitRecord } from "./record.ts";
import { report } from "./report.ts";
import { Sampler } from "./sampler.ts";
import { Tracker, type Watched } from "./tracker.ts";

/**
 * The turns that `kill` may take: a few slices, each with Deno's long yield
 * after it.
 */
const MAX_KILL_TURNS = 256;

const beingKilled = new Set<Tasks>();
const isBeingKilled = () => [...beingKilled].some((tasks) => tasks.inside);

/** On a host with no async context to tell tasks apart, all count as its own. */
export class Tasks implements Watched {
  readonly sampler: Sampler = new Sampler();
  readonly #scope = asyncHooks && new asyncHooks.AsyncLocalStorage();
  readonly #waits = new Tracker(this);
  readonly #onBlocked: () => void;
  readonly #callbacks = new Map<Callback, WaitRecord>();

  /** @param onBlocked Is called when one of them begins to wait. */
  constructor(onBlocked: () => void) {
    this.#onBlocked = onBlocked;
  }

  blocked(wait: Waiter): void {
    if (beingKilled.has(this)) neverResume(wait);
    this.#onBlocked();
  }

  run<T>(fn: () => T): T {
    return this.#scope ? this.#scope.run(true, fn) : fn();
  }

  /** Whether the running code is the function's, or one of its tasks'. */
  get inside(): boolean {
    return !this.#scope || !!this.#scope.getStore();
  }

  get pending(): WaitRecord[] {
    return [...this.#waits.records, ...this.#callbacks.values()];
  }

  get overdue(): WaitRecord[] {
    return [...this.#waits.overdue];
  }

  report(): string {
    return report(this.pending, this.overdue);
  }

  noteAlarm(alarm: Alarm, pending: boolean): void {
    if (!(alarm instanceof Callback)) return;
    if (!pending) this.#callbacks.delete(alarm);
    else if (this.inside) {
      const record = recordWait("callback", alarm, this.sampler);
      this.#callbacks.set(alarm, record);
    }
  }

  /** Withdraws their waits, which never settle, and stops their callbacks. */
  abandon(): void {
    this.#waits.abandon();
    for (const callback of this.#callbacks.keys()) callback.halt();
  }

  /**
   * Ends even the tasks that never block, each at an operation that it awaits.
   */
  async kill(): Promise<void> {
    beingKilled.add(this);
    setKillCheck(isBeingKilled);
    for (let turns = 0; turns < MAX_KILL_TURNS; turns++) {
      const wasBusy = pump.turnIsAsked;
      await new Promise<void>(hostTurn);
      this.abandon();
      if (!wasBusy && !pump.turnIsAsked) break;
    }
    beingKilled.delete(this);
    if (beingKilled.size === 0) setKillCheck(undefined);
  }

  stopTracking(): void {
    this.#waits.stop();
    // On Node 20 a live storage slows every promise. Workers cannot disable one.
    attempt(() => this.#scope?.disable());
  }
}

function neverResume(wait: Waiter): void {
  wait.promise.catch(() => {});
  wait.promise = new Promise(() => {});
}
