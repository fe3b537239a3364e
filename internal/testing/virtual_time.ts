// One call of `virtualTime`: it moves the clock, and ends in one of three ways.
//
// - The function settles, or a deadlock is found. The other tasks get some turns
//   to block in, and then real time returns.
// - A timeout or an abort cuts it short. Real time returns at once, since a test
//   runner goes on to the next test, and the tasks that still run are killed.
// - A leak is found on the first way, and is ended in the second.

import type { Callback } from "../timer/callback.ts";
import type { TimerChannel } from "../timer/timer_channel.ts";
import { setVirtualClock } from "../clock/current_clock.ts";
import { seedRandom } from "../host/random.ts";
import { realNow } from "../clock/real_clock.ts";
import { leaveUrgent, pump, spillUrgent } from "../scheduler/fairness.ts";
import { onAbort } from "../wait/listener.ts";
import { CLEAN_END, type End, failure, type Waiter } from "../wait/waiter.ts";
import { callSite, takeStack } from "./call_site.ts";
import { failuresIn } from "./report.ts";
import { Tasks } from "./tasks.ts";
import { endWhenQuiet, quietTurn, VirtualClock } from "./virtual_clock.ts";

export interface Settings {
  readonly deadlockAfter: number;
  readonly timeout: number;
  readonly signal: AbortSignal | undefined;
  readonly seed: number | undefined;
  readonly failOnLeak: boolean;
}

/**
 * The turns and the real time that the tasks left running get to block in. With
 * less, one goes on to a real sleep. With more, an endless loop slows its test.
 */
const CLOSING_TURNS = 1024;
const CLOSING_MS = 30_000;

/** A function that ends just in time needs this many turns to show that it is quiet. */
const GRACE_TURNS = 2;

let running: VirtualRun | undefined;

export function runVirtual<T>(
  fn: () => T | PromiseLike<T>,
  settings: Settings,
): Promise<T> {
  if (running) throw running.refusal();
  return (running = new VirtualRun(settings)).run(fn);
}

class VirtualRun {
  readonly #settings: Settings;
  readonly #origin = takeStack();
  readonly #clock: VirtualClock = new VirtualClock((alarm, pending) =>
    this.#tasks.noteAlarm(alarm, pending)
  );
  readonly #tasks: Tasks = new Tasks(() => this.#clock.nudge());
  readonly #listener: Waiter | undefined;
  readonly #unseed: (() => void) | undefined;
  /** The real time at which the `timeout` ends it. */
  readonly #deadline: number;
  /** How the function has ended, or the error of a deadlock. */
  #outcome: End | undefined;
  /** Once it has been cut short, rejects when the tasks are dead. */
  #cutShort: Promise<never> | undefined;

  constructor(settings: Settings) {
    const { signal, seed, timeout } = this.#settings = settings;
    this.#deadline = realNow() + timeout;
    this.#listener = signal && onAbort(signal, (reason) => this.#cut(reason));
    this.#unseed = seed === undefined ? undefined : seedRandom(seed);
    setVirtualClock(this.#clock);
    // Whatever woke the test, it is held at the same points in each run.
    leaveUrgent();
    spillUrgent();
    pump.restart();
  }

  refusal(): Error {
    return this.#error(
      `Cannot start virtual time: it is already running, since the call ${
        callSite(this.#origin.stack)
      }. ` +
        "Await that call first. If it is stuck, give it the test's `signal` or a `timeout`.",
    );
  }

  async run<T>(fn: () => T | PromiseLike<T>): Promise<T> {
    const result = new Promise<T>((resolve) => resolve(this.#tasks.run(fn)));
    result.then(
      () => this.#end(CLEAN_END),
      (error) => this.#end(failure(error)),
    );
    try {
      await this.#advanceToEnd();
      const quiet = await this.#windDown();
      if (this.#outcome === CLEAN_END && this.#settings.failOnLeak) {
        this.#cutIfLeaking(quiet);
      }
      this.#close();
      if (this.#cutShort) await this.#cutShort;
      if (this.#outcome?.failed) throw this.#outcome.error;
      return await result;
    } finally {
      this.#tasks.stopTracking();
    }
  }

  /** Notes how the function has ended, unless a deadlock came first. */
  #end(outcome: End): void {
    this.#outcome ??= outcome;
    this.#clock.nudge();
  }

  get #isOver(): boolean {
    return !!(this.#outcome ?? this.#cutShort);
  }

  /** The real milliseconds until the `timeout`. */
  get #timeLeft(): number {
    return this.#deadline - realNow();
  }

  async #advanceToEnd(): Promise<void> {
    while (!this.#isOver) {
      const quiet = await quietTurn();
      if (this.#isOver) return;
      if (this.#timeLeft <= 0) this.#timeOut("the function had not ended");
      else if (quiet && !this.#step()) await this.#waitForRealWork();
    }
  }

  /** Call it while all tasks are blocked. Returns whether it could wake one. */
  #step(): boolean {
    const clock = this.#clock;
    if (clock.settling.first) {
      clock.settling.end(CLEAN_END);
      return true;
    }
    const next = clock.first?.at ?? Infinity;
    if (clock.holds > 0 || next === Infinity) return false;
    clock.time = next;
    clock.ringDue(true);
    return true;
  }

  /** Only something real can wake a task now. If nothing does, that is a deadlock. */
  async #waitForRealWork(): Promise<void> {
    const [{ deadlockAfter }, left] = [this.#settings, this.#timeLeft];
    if (this.#clock.holds > 0) return void await this.#clock.idle(left);
    const woken = await this.#idle(Math.min(deadlockAfter, left));
    if (woken || left <= deadlockAfter) return;
    const advice = failuresIn(this.#tasks.pending).length > 0
      ? "The cause is a task group that has failed."
      : "Host timers, such as setTimeout, and real I/O are not virtual: pass their promises to holdClock().";
    this.#end(failure(this.#error(
      `Deadlock in virtual time: the function was blocked with no timer pending for ${deadlockAfter} ms. ${advice}`,
    )));
  }

  /** Lets the tasks that were woken along with `fn` block, and tells whether they did. */
  async #windDown(): Promise<boolean> {
    const { settling, size } = this.#clock;
    // Timers of this last instant fire one by one, and each may take a few turns.
    const most = CLOSING_TURNS + 4 * size;
    const deadline = realNow() + CLOSING_MS;
    for (let turns = 0, quiet = false; turns < most; turns++) {
      if (this.#cutShort || realNow() > deadline) break;
      if (quiet) settling.end(CLEAN_END);
      quiet = await quietTurn();
      if (quiet && !settling.first) return true;
      if (turns >= GRACE_TURNS && this.#timeLeft <= 0) {
        this.#timeOut("the function had left a task that still ran");
      }
    }
    return false;
  }

  /** An error of the function's own says more than the timeout does, so it is kept. */
  #timeOut(what: string): void {
    const { timeout } = this.#settings;
    this.#cut(
      this.#outcome?.failed ? this.#outcome.error : this.#error(
        `Timeout in virtual time: ${what} after ${timeout} real ms.`,
      ),
    );
  }

  #idle(ms: number): Promise<boolean> {
    // Until it is read, a stack holds its callers' objects, which may be the source
    // whose collection a weak pipe is waiting for.
    for (const { trace } of this.#tasks.pending) void trace.stack;
    return this.#clock.idle(ms);
  }

  #cutIfLeaking(quiet: boolean): void {
    if (quiet && this.#tasks.pending.length === 0) return;
    const what = quiet ? "waits or callbacks" : "a task that never blocks";
    this.#cut(
      this.#error(
        `Leak in virtual time: the function has left ${what} behind.`,
      ),
    );
  }

  #error(message: string): Error {
    const [groupFailure] = failuresIn(this.#tasks.pending);
    return new Error(
      `${message}\n${this.#tasks.report()}`,
      groupFailure && { cause: groupFailure.error },
    );
  }

  #cut(error: unknown): void {
    if (this.#cutShort) return;
    this.#close();
    this.#cutShort = this.#tasks.kill().then(() => Promise.reject(error));
    this.#cutShort.catch(() => {});
    this.#clock.nudge();
  }

  #close(): void {
    if (running !== this) return;
    running = undefined;
    this.#listener?.withdraw();
    this.#unseed?.();
    this.#tasks.abandon();
    setVirtualClock(undefined);
    // What is left is of tasks from outside.
    endWhenQuiet(this.#clock.settling);
    for (let alarm; (alarm = this.#clock.first);) {
      (alarm.timer as TimerChannel | Callback).carryOver();
    }
  }
}
