// Keeps the scheduler from making a subscription lag. When the lane has no budget
// for the wake-up of a reader, the subscription's guard decides what becomes of it.
//
// Usually the wake-up is parked, and takes its turn like any other. But a reader that
// the publisher is outrunning catches up first, in a run of wake-ups that pass at once.
//
// Invariants:
// - A run is no longer than twice what has been published since the subscription was
//   made. So only a live publisher can hurry a reader, and history cannot.
// - After a run that has read something, the next wake-up is parked. So a reader that
//   publishes to itself still gives the event loop a turn.
// - A wake-up that may carry a value never overtakes a parked one of the same
//   subscription. So tasks that share a subscription get its values in order.

import { clock } from "../clock/current_clock.ts";
import {
  type Guard,
  isUrgent,
  mayWakeOutOfTurn,
  wakeAtOnce,
} from "../scheduler/fairness.ts";
import type { Resume } from "../scheduler/lane.ts";
import { asNothing } from "../wait/outcome.ts";
import { Waiter } from "../wait/waiter.ts";
import { Parking } from "./parking.ts";
import type { Topic } from "./topic.ts";

/**
 * A subscription counts as ignored once runs of this many wake-ups have read nothing
 * from it. With fewer, one that loses some selects by chance would lose values. With
 * more, one that always loses would block the event loop for longer.
 */
const IGNORED_AFTER = 256;

/**
 * The longest run for subscriptions that may skip. With less, they would skip part of
 * a burst that they could have read. With more, I/O and timers would wait longer.
 */
const SKIPPING_RUN_MS = 20;

/**
 * A reader is slow once so many runs in a row have used up that time. With fewer, a
 * pause of the process would make a fast reader skip. With more, I/O would wait longer
 * on Deno, which does not poll in every turn.
 */
const MAX_SLOW_RUNS = 2;

/**
 * To park a wake-up costs time for each of its subscriptions. So for every so many of
 * them, one of the next wake-ups is not parked. With more, a large merge would be
 * slow. With fewer, it would get ahead of other tasks.
 */
const SUBSCRIPTIONS_PER_BONUS = 8;

/** What a guard reads of its subscription. See subscription.ts. */
interface Guarded {
  readonly position: number;
  readonly len: number;
  readonly skips: boolean;
  readonly madeAt: number;
  isTooSlow: boolean;
}

/** The subscriptions of one select or merge share a run. */
interface Run {
  wakeUpsLeft: number;
  /** The time at which it ends, if only skipping subscriptions need it. */
  readonly deadline: number | undefined;
}

/** The subscriptions of one select or merge share a bonus too. */
interface Bonus {
  wakeUpsLeft: number;
  /** Whether they were found to have nothing parked. Parking more ends the bonus. */
  isOpen: boolean;
}

export class LagGuard implements Guard {
  readonly #topic: Topic<unknown>;
  readonly #subscription: Guarded;
  #run: Run | undefined = undefined;
  /** The topic's `end` when the run began. */
  #endAtRun = 0;
  /** The runs in a row that ran out of time, though the publisher took none of it. */
  #slowRuns = 0;
  #bonus: Bonus | undefined = undefined;
  /** The parking and the ticket of the wake-up that later values must follow. */
  #parking: Parking | undefined = undefined;
  #ticket = 0;
  /** Where it was when a wake-up was last parked, and how far behind. */
  #parkedAt = -1;
  #parkedBehind = 0;
  /** Where it last was over half the ring behind, and the wake-ups that it got there. */
  #atRiskFrom = -1;
  #wakeUpsAtRisk = 0;

  constructor(topic: Topic<unknown>, subscription: Guarded) {
    this.#topic = topic;
    this.#subscription = subscription;
  }

  postpone<T>(resume: Resume<T>, result: T, guards: readonly LagGuard[]): void {
    if (this.#takeBonus(guards) || this.#takeFromRun(guards)) {
      wakeAtOnce(resume, result);
    } else {
      this.#park(resume, result, guards);
    }
  }

  /** Call this when the subscription blocks, and so has nothing left to read. */
  caughtUp(): void {
    this.#parkedBehind = this.#slowRuns = 0;
    this.#endRunAndBonus();
  }

  get #isParked(): boolean {
    return this.#parking !== undefined && this.#parking.has(this.#ticket);
  }

  /** A slow reader gets a run only when it is over half the ring behind. */
  get #isSlow(): boolean {
    return this.#slowRuns >= MAX_SLOW_RUNS;
  }

  /**
   * Whether hurrying its task would only starve the event loop. That is so if the task
   * is too slow anyway, or if the subscription always loses the task's select.
   */
  get #isBeyondHelp(): boolean {
    const { isTooSlow, position } = this.#subscription;
    return isTooSlow ||
      this.#wakeUpsAtRisk >= IGNORED_AFTER && position === this.#atRiskFrom;
  }

  static #grantBonus(guards: readonly LagGuard[]): void {
    const wakeUpsLeft = Math.floor(guards.length / SUBSCRIPTIONS_PER_BONUS);
    const bonus = { wakeUpsLeft, isOpen: false };
    for (const guard of guards) guard.#bonus = bonus;
  }

  #takeBonus(guards: readonly LagGuard[]): boolean {
    const bonus = this.#bonus;
    if (!bonus?.wakeUpsLeft) return false;
    bonus.wakeUpsLeft--;
    bonus.isOpen ||= !guards.some((guard) => guard.#isParked);
    return bonus.isOpen && mayWakeOutOfTurn();
  }

  #takeFromRun(guards: readonly LagGuard[]): boolean {
    let run = this.#run;
    // A run is repeated if other cases have won all of it.
    if (!run || run.wakeUpsLeft === 0 && guards.some(LagGuard.#isPassedOver)) {
      run = LagGuard.#beginRun(guards);
    }
    if (!run || run.wakeUpsLeft === 0) return false;
    if (run.deadline !== undefined && clock().now() > run.deadline) {
      return false;
    }
    run.wakeUpsLeft--;
    return true;
  }

  static #isPassedOver(guard: LagGuard): boolean {
    return guard.#subscription.position === guard.#atRiskFrom &&
      !guard.#isBeyondHelp;
  }

  static #beginRun(guards: readonly LagGuard[]): Run | undefined {
    let wanted = 0;
    let longestLossless = 0;
    for (const guard of guards) {
      if (guard.#isParked) return undefined;
      const length = guard.#runLength();
      wanted += length;
      if (length > longestLossless && !guard.#subscription.skips) {
        longestLossless = length;
      }
    }
    if (wanted === 0) return undefined;
    // Each subscription that has values wins its share of the run, hurried or not.
    let shares = 0;
    for (const guard of guards) {
      shares += Math.min(guard.#subscription.len, longestLossless);
    }
    const run = {
      wakeUpsLeft: Math.max(wanted, shares),
      deadline: longestLossless > 0
        ? undefined
        : clock().now() + SKIPPING_RUN_MS,
    };
    for (const guard of guards) {
      guard.#run = run;
      guard.#endAtRun = guard.#topic.end;
    }
    return run;
  }

  /** For how many wake-ups it may run now. */
  #runLength(): number {
    const { position, madeAt } = this.#subscription;
    const { capacity, end, ending } = this.#topic;
    const behind = end - position;
    if (behind === 0 || ending || this.#isBeyondHelp) return 0;
    const length = Math.min(behind, capacity, 2 * (end - madeAt));
    if (2 * behind > capacity) {
      if (position !== this.#atRiskFrom) this.#wakeUpsAtRisk = 0;
      this.#atRiskFrom = position;
      this.#wakeUpsAtRisk += length;
      return length;
    }
    if (this.#isSlow) return 0;
    // A backlog that shrinks needs no run, and a run could outrun a task to which
    // the reader passes its values.
    const losesGround = this.#parkedBehind > 0 && behind >= this.#parkedBehind;
    return losesGround && position !== this.#parkedAt ? length : 0;
  }

  #endRunAndBonus(): void {
    if (this.#run) this.#run.wakeUpsLeft = 0;
    if (this.#bonus) this.#bonus.wakeUpsLeft = 0;
    this.#run = this.#bonus = undefined;
  }

  /** Parks the wake-up once, and tells each of the topics where it is. */
  #park<T>(resume: Resume<T>, result: T, guards: readonly LagGuard[]): void {
    const parking = this.#parkingFor(guards);
    let wait: Waiter | undefined;
    for (const guard of guards) {
      if (this.#run) guard.#countSlowRuns(this.#run);
      if (guard.#isBeyondHelp) continue;
      const { parked } = guard.#topic;
      parked.expect(guard.#subscription.position);
      if (parked.parking !== parking) wait ??= new Waiter(asNothing);
    }
    // This comes first, so that a stack overflow leaves no topic with a false ticket.
    const ticket = parking.add(
      wait ? withdrawing(wait, resume) : resume,
      result,
    );
    for (const guard of guards) {
      const { parked } = guard.#topic;
      if (wait && parked.parking !== parking && !guard.#isBeyondHelp) {
        parked.addElsewhere(wait, parking, ticket);
      }
      guard.#noteParked(parking, ticket);
    }
    if (guards.length >= SUBSCRIPTIONS_PER_BONUS) LagGuard.#grantBonus(guards);
  }

  #countSlowRuns(run: Run): void {
    const subscription = this.#subscription;
    const { len, skips } = subscription;
    const { capacity, end } = this.#topic;
    const wasSlow = run.wakeUpsLeft > 0 && skips && len > 0 &&
      end === this.#endAtRun;
    this.#slowRuns = wasSlow ? this.#slowRuns + 1 : 0;
    // Readers share the time of their runs. So each of a crowd is slow, though they
    // may all keep up with a publisher that has to wait for them.
    if (this.#isSlow && 2 * len > capacity) subscription.isTooSlow = true;
  }

  #parkingFor(guards: readonly LagGuard[]): Parking {
    for (const guard of guards) {
      if (guard.#hasMoved && guard.#isParked) return guard.#parking!;
    }
    // In the topic's parking, it would wait for all the readers that are there. A
    // timer's task must not, and another topic's publish must not wake them all.
    return guards.length > 1 || isUrgent()
      ? Parking.separate()
      : this.#topic.parked.parking;
  }

  /** If this is false, the wake-up carries no value of this subscription. */
  get #hasMoved(): boolean {
    return this.#subscription.position !== this.#parkedAt;
  }

  #noteParked(parking: Parking, ticket: number): void {
    if (this.#hasMoved) {
      this.#parking = parking;
      this.#ticket = ticket;
    }
    this.#parkedAt = this.#subscription.position;
    this.#parkedBehind = this.#topic.end - this.#parkedAt;
    this.#endRunAndBonus();
  }
}

function withdrawing<T>(wait: Waiter, resume: Resume<T>): Resume<T> {
  return (result) => {
    wait.withdraw();
    resume(result);
  };
}
