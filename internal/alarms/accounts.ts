// The two accounts by which timers and tasks share the time. See timer_pass.ts.

/**
 * How long tasks and I/O may keep a due timer waiting. If it were lower, a timeout
 * would beat a reply that is being computed. If it were higher, timers would be late.
 */
const PATIENCE_MS = 100;

/**
 * If the debt could be higher, repaying it would use up the patience that a reply
 * needs. If it had to be lower, tasks would get too little of an overload.
 */
const MAX_DEBT_MS = 1.5 * PATIENCE_MS;

/** Counts the time for which tasks and yields have kept due timers waiting. */
export class Patience {
  /** How much this pass has spent, and when it last spent any. */
  #spent = { ms: 0, until: 0 };
  /** A timer that came due during the last pass has waited through that one too. */
  #spentBefore = this.#spent;

  beginPass(): void {
    this.#spentBefore = this.#spent;
    this.#spent = { ms: 0, until: 0 };
  }

  spend(from: number, until: number): void {
    this.#spent.ms += until - from;
    this.#spent.until = until;
  }

  /** For how much longer the timer that was due at `deadline` can wait. */
  leftFor(deadline: number): number {
    const { ms, until } = this.#spentBefore;
    const before = Math.max(Math.min(ms, until - deadline), 0);
    return PATIENCE_MS - this.#spent.ms - before;
  }
}

/**
 * Counts how much more time timers have had than everything else, which is what
 * they owe to tasks.
 */
export class Debt {
  #ms = 0;

  /** With a lower mark, one slow callback would make the timers after it late. */
  get isHigh(): boolean {
    return this.#ms > PATIENCE_MS;
  }

  /** One timer alone never makes the debt high, however long it has taken. */
  add(ms: number): void {
    this.#ms = Math.min(this.#ms + Math.min(ms, PATIENCE_MS), MAX_DEBT_MS);
  }

  repay(ms: number): void {
    this.#ms = Math.max(this.#ms - ms, 0);
  }
}
