// One call of `virtualTime`. It moves the clock, and ends in one of two ways:
//
// - The function settles, or a deadlock is found. The other tasks get some
//   turns to block in, and then real time returns.
// - The call is aborted, by its timeout or its signal, or for a leak. Real time
//   returns at once, since a test runner goes on to the next test. The tasks
//   that still run are killed.

import { roughly } from "../base/inspect.ts";
import { setVirtualClock } from "../clock/current_clock.ts";
import { realNow } from "../clock/real_clock.ts";
import { attempt } from "../host/globals.ts";
import { seedRandom } from "../host/random.ts";
import { demoteUrgent, leaveUrgent, pump } from "../scheduler/fairness.ts";
import type { Callback } from "../timer/callback.ts";
import type { TimerChannel } from "../timer/timer_channel.ts";
import { CLEAN_ENDING, type Ending, failure } from "../wait/ending.ts";
import { onAbort } from "../wait/listener.ts";
import type { Waiter } from "../wait/waiter.ts";
import { callSites, takeStack, UNKNOWN_SITE } from "./call_site.ts";
import { failuresIn } from "./report.ts";
import { SpinWatch } from "./spin_watch.ts";
import { Tasks } from "./tasks.ts";
import { endWhenQuiet, quietTurn, VirtualClock } from "./virtual_clock.ts";

export interface Settings {
  readonly deadlockAfter: number;
  readonly timeout: number | undefined;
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

let running: VirtualTime | undefined;

export function runInVirtualTime<T>(
  fn: () => T | PromiseLike<T>,
  settings: Settings,
): Promise<T> {
  if (running) throw running.refusal();
  return (running = new VirtualTime(settings)).run(fn);
}

class VirtualTime {
  readonly #settings: Settings;
  readonly #callStack = takeStack();
  readonly #clock: VirtualClock = new VirtualClock((alarm, pending) =>
    this.#tasks.noteAlarm(alarm, pending)
  );
  readonly #tasks: Tasks = new Tasks(() => this.#clock.endIdle());
  readonly #began = this.#clock.time;
  readonly #listener: Waiter | undefined;
  readonly #unseed: (() => void) | undefined;
  /** The real time at which the `timeout` ends the call. */
  readonly #deadline: number;
  /** There is none with a `timeout`, or after the warning. */
  #spinWatch: SpinWatch | undefined;
  /** How the function has ended, or the error of a deadlock. */
  #outcome: Ending | undefined;
  /** This is set at an abort. It rejects once the tasks have been killed. */
  #aborted: Promise<never> | undefined;

  constructor(settings: Settings) {
    const { signal, seed, timeout } = this.#settings = settings;
    this.#deadline = realNow() + (timeout ?? Infinity);
    if (timeout === undefined) this.#spinWatch = new SpinWatch();
    this.#listener = signal && onAbort(signal, (reason) => this.#abort(reason));
    this.#unseed = seed === undefined ? undefined : seedRandom(seed);
    setVirtualClock(this.#clock);
    // Whatever woke the test, its tasks are postponed at the same points each
    // time.
    leaveUrgent();
    demoteUrgent();
    pump.restart();
  }

  refusal(): Error {
    return this.#error(
      `Cannot start virtual time: it is already running, since the call ${this.#site}.`,
      "Await that call first. If it is stuck, give it the test's `signal` or a `timeout`.",
    );
  }

  get #site(): string {
    return callSites(this.#callStack.stack)?.[0] ?? UNKNOWN_SITE;
  }

  /** How far the clock has jumped, such as `1.5h`. */
  get #moved(): string {
    return roughly(this.#clock.time - this.#began);
  }

  async run<T>(fn: () => T | PromiseLike<T>): Promise<T> {
    const result = new Promise<T>((resolve) => resolve(this.#tasks.run(fn)));
    result.then(
      () => this.#setOutcome(CLEAN_ENDING),
      (error) => this.#setOutcome(failure(error)),
    );
    try {
      await this.#advanceToEnd();
      const quiet = await this.#windDown();
      if (this.#outcome === CLEAN_ENDING && this.#settings.failOnLeak) {
        this.#abortIfLeaking(quiet);
      }
      this.#close();
      if (this.#aborted) await this.#aborted;
      if (this.#outcome?.failed) throw this.#outcome.error;
      return await result;
    } finally {
      this.#tasks.stopTracking();
    }
  }

  /** Notes how the function has ended, unless a deadlock came first. */
  #setOutcome(outcome: Ending): void {
    this.#outcome ??= outcome;
    this.#clock.endIdle();
  }

  get #isOver(): boolean {
    return !!(this.#outcome ?? this.#aborted);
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

  /**
   * Call this while all tasks are blocked. Returns whether it could wake one.
   */
  #step(): boolean {
    const clock = this.#clock;
    if (clock.settleCalls.first) {
      clock.settleCalls.endAll(CLEAN_ENDING);
      return true;
    }
    const next = clock.earliest?.at ?? Infinity;
    if (clock.holds > 0 || next === Infinity) return false;
    if (this.#spinWatch?.noteJump()) {
      this.#spinWatch = undefined;
      // A test may have made `console.warn` throw.
      attempt(() => this.#warn());
      // It may have run any code, so the tasks must be seen to block again.
      return true;
    }
    clock.time = next;
    clock.fireDue(true);
    return true;
  }

  #warn(): void {
    console.warn([
      `Virtual time may be stuck: after about 3 real seconds its clock has moved ${this.#moved} and is still jumping, in the call ${this.#site}.`,
      this.#tasks.report(),
      "A ticker or a loop of timers hides a deadlock, since there is always a timer to jump to. " +
      "To end such a test, give virtualTime a `timeout` in real milliseconds, or the test's `signal`. " +
      "Any `timeout`, even Infinity, turns this warning off.",
    ].join("\n"));
  }

  /** Only something real can wake a task now. If nothing does, that is a deadlock. */
  async #waitForRealWork(): Promise<void> {
    const [{ deadlockAfter }, left] = [this.#settings, this.#timeLeft];
    if (this.#clock.holds > 0) return void await this.#clock.idle(left);
    const woken = await this.#idle(Math.min(deadlockAfter, left));
    if (woken || left <= deadlockAfter) return;
    const advice = failuresIn(this.#tasks.pending).length > 0
      ? "The cause is a task group that has failed."
      : "Host timers, such as setTimeout, and real I/O are not virtual: pass their promises to holdClock(). " +
        "A task that waits for them is not shown as blocked. To end I/O that takes no signal, close its socket or file.";
    this.#setOutcome(failure(this.#error(
      `Deadlock in virtual time: the function was blocked with no timer pending for ${deadlockAfter} ms of real time.`,
      advice,
    )));
  }

  /** Lets the tasks that were woken along with `fn` block, and tells whether they did. */
  async #windDown(): Promise<boolean> {
    const { settleCalls, size } = this.#clock;
    // Timers of this last instant fire one by one, and each may take a few turns.
    const most = CLOSING_TURNS + 4 * size;
    const deadline = realNow() + CLOSING_MS;
    for (let turns = 0, quiet = false; turns < most; turns++) {
      if (this.#aborted || realNow() > deadline) break;
      if (quiet) settleCalls.endAll(CLEAN_ENDING);
      quiet = await quietTurn();
      if (quiet && !settleCalls.first) return true;
      if (turns >= GRACE_TURNS && this.#timeLeft <= 0) {
        this.#timeOut("the function had left a task that still ran");
      }
    }
    return false;
  }

  /** An error of the function's own says more than the timeout does, so it is kept. */
  #timeOut(what: string): void {
    const { timeout } = this.#settings;
    const text =
      `Timeout in virtual time: ${what} after ${timeout} real ms, in which the clock moved ${this.#moved}.`;
    const outcome = this.#outcome;
    this.#abort(outcome?.failed ? outcome.error : this.#error(text));
  }

  #idle(ms: number): Promise<boolean> {
    // Until it is read, a stack keeps its callers' objects alive. One of them
    // may be the source whose collection a weak pipe is waiting for.
    const { pending, overdue } = this.#tasks;
    for (const { trace } of [...pending, ...overdue]) void trace.stack;
    return this.#clock.idle(ms);
  }

  #abortIfLeaking(quiet: boolean): void {
    if (quiet && this.#tasks.pending.length === 0) return;
    const what = quiet ? "waits or callbacks" : "a task that never blocks";
    const text = `Leak in virtual time: the function has left ${what} behind.`;
    this.#abort(this.#error(text));
  }

  #error(message: string, ...advice: string[]): Error {
    const [groupFailure] = failuresIn(this.#tasks.pending);
    return new Error(
      [message, this.#tasks.report(), ...advice].join("\n"),
      groupFailure && { cause: groupFailure.error },
    );
  }

  #abort(error: unknown): void {
    if (this.#aborted) return;
    this.#close();
    this.#aborted = this.#tasks.kill().then(() => Promise.reject(error));
    this.#aborted.catch(() => {});
    this.#clock.endIdle();
  }

  #close(): void {
    if (running !== this) return;
    running = undefined;
    this.#listener?.withdraw();
    this.#unseed?.();
    this.#tasks.abandon();
    setVirtualClock(undefined);
    // The waits and timers that are left belong to tasks from outside the test.
    endWhenQuiet(this.#clock.settleCalls);
    for (let alarm; (alarm = this.#clock.earliest);) {
      (alarm.timer as TimerChannel | Callback).carryOver();
    }
  }
}
