// The timer behind `afterFunc` and `withTimeout`. It is pending from its start
// until its call, so it is its own alarm.

import {
  type Alarm,
  type AlarmOwner,
  nextSeq,
  type Schedule,
} from "../alarms/alarm.ts";
import { scheduleOf } from "../alarms/schedule.ts";
import { checkNumber } from "../base/check.ts";
import { dueIn, inspectAs } from "../base/inspect.ts";
import { later } from "../clock/clock.ts";
import { clockForTimers } from "../clock/current_clock.ts";
import { bindZone, reportUncaught, runIn, Scope } from "../host/context.ts";

function guarded(fn: () => unknown): void {
  try {
    fn();
  } catch (error) {
    reportUncaught(error);
  }
}

/** Calls `fn`, and reports its errors, in the context of whoever made it. */
export class Callback extends Scope implements Alarm, AlarmOwner {
  at = NaN;
  seq = 0;
  when = NaN;
  latestSeq = 0;
  /** The delay with which it was last added to a schedule. */
  delay = 0;
  index = -1;
  previous: Alarm | undefined = undefined;
  next: Alarm | undefined = undefined;
  readonly persistent: boolean;
  /** This is set exactly while the call is still to come. */
  #schedule: Schedule | undefined = undefined;
  readonly #fn: () => unknown;

  constructor(fn: () => unknown, persistent: boolean) {
    super("lazychan");
    this.#fn = bindZone(guarded)?.bind(undefined, fn) ?? fn;
    this.persistent = persistent;
  }

  get timer(): this {
    return this;
  }

  override toString(name = "Timer"): string {
    const left = this.timeLeft();
    return `${name}(${left === undefined ? "stopped" : dueIn(left)})`;
  }

  /** The time until the call, or undefined if none is to come. */
  timeLeft(): number | undefined {
    const schedule = this.#schedule;
    return schedule && Math.max(this.when - schedule.clock.now(), 0);
  }

  /** Makes the timer due in `ms`. Returns whether a call was still to come. */
  start(ms: number): boolean {
    const current = clockForTimers();
    const schedule = scheduleOf(current);
    const delay = ms > 0 ? ms : 0;
    const when = later(current.now(), delay);
    if (
      schedule === this.#schedule && schedule.canKeep(this, this.when, when)
    ) {
      this.latestSeq = nextSeq();
      this.when = when;
      return true;
    }
    const wasPending = this.halt();
    this.latestSeq = this.seq = nextSeq();
    this.when = this.at = when;
    this.delay = delay;
    schedule.add(this);
    this.#schedule = schedule;
    return wasPending;
  }

  /** Stops the timer. Returns whether a call was still to come. */
  halt(): boolean {
    const schedule = this.#schedule;
    schedule?.remove(this);
    this.#schedule = undefined;
    return schedule !== undefined;
  }

  fire(): void {
    this.#schedule = undefined;
    runIn(this, guarded, this.#fn);
  }

  /**
   * Moves the timer off a test's clock that has gone, with the time that it had
   * left.
   */
  carryOver(): void {
    this.start(this.when - this.#schedule!.clock.now());
  }
}

function reset(this: Callback, ms: number): boolean {
  checkNumber("reset timer", "delay", ms);
  return this.start(ms);
}

/** What `afterFunc` returns. `stop` and `reset` may be passed on without it. */
export class CallbackHandle implements Disposable {
  readonly #timer: Callback;
  readonly stop: () => boolean;
  readonly reset: (ms: number) => boolean;

  static #inspect = inspectAs(
    this,
    (self) => self.#timer.toString("FuncTimer"),
  );

  constructor(timer: Callback) {
    this.#timer = timer;
    // Bound functions take half the memory of closures and their scope.
    this.stop = timer.halt.bind(timer);
    this.reset = reset.bind(timer);
  }

  get remaining(): number | undefined {
    return this.#timer.timeLeft();
  }

  [Symbol.dispose](): void {
    this.#timer.halt();
  }
}
