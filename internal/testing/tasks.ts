// A function and the tasks that it starts: what they leave pending, and their end.

import { Callback } from "../timer/callback.ts";
import { asyncHooks } from "../host/context.ts";
import { attempt } from "../host/globals.ts";
import { hostTurn } from "../host/turn.ts";
import type { Alarm } from "../alarms/alarm.ts";
import { condemn, pump } from "../scheduler/fairness.ts";
import type { Waiter } from "../wait/waiter.ts";
import { type Entry, entryFor, report } from "./report.ts";
import { Sampler } from "./sampler.ts";
import { Tracker } from "./tracker.ts";

/** Enough for a few slices, each with Deno's long rest after it. */
const MAX_DYING_TURNS = 256;

const dying = new Set<Tasks>();
const isDying = () => [...dying].some((tasks) => tasks.inside);

/** On a host with no async context to tell tasks apart, all count as its own. */
export class Tasks {
  readonly #scope = asyncHooks && new asyncHooks.AsyncLocalStorage();
  readonly #waits: Tracker;
  readonly #callbacks = new Map<Callback, Entry>();

  /** @param blocked Is called when one of them begins to wait. */
  constructor(blocked: () => void) {
    this.#waits = new Tracker((wait) => {
      if (!this.inside) return false;
      if (dying.has(this)) neverResume(wait);
      blocked();
      return true;
    }, new Sampler());
  }

  run<T>(fn: () => T): T {
    return this.#scope ? this.#scope.run(true, fn) : fn();
  }

  /** Whether the running code is the function's, or one of its tasks'. */
  get inside(): boolean {
    return !this.#scope || !!this.#scope.getStore();
  }

  get pending(): Entry[] {
    return [...this.#waits.entries, ...this.#callbacks.values()];
  }

  report(): string {
    return report(this.pending);
  }

  noteAlarm(alarm: Alarm, pending: boolean): void {
    if (!(alarm instanceof Callback)) return;
    if (!pending) this.#callbacks.delete(alarm);
    else if (this.inside) {
      this.#callbacks.set(
        alarm,
        entryFor("callback", alarm, this.#waits.sampler),
      );
    }
  }

  /** Withdraws their waits, which never settle, and stops their callbacks. */
  abandon(): void {
    this.#waits.abandon();
    for (const callback of this.#callbacks.keys()) callback.halt();
  }

  /** Ends even those that never block, each at an operation that it awaits. */
  async kill(): Promise<void> {
    dying.add(this);
    condemn(isDying);
    for (let turns = 0; turns < MAX_DYING_TURNS; turns++) {
      const wasBusy = pump.turnIsAsked;
      await new Promise<void>(hostTurn);
      this.abandon();
      if (!wasBusy && !pump.turnIsAsked) break;
    }
    dying.delete(this);
    if (dying.size === 0) condemn(undefined);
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
