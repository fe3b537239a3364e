// For how long tasks may run with no turn of the event loop. Each clock has a
// pace, so the scheduler need not know about tests.

export interface Pace {
  /**
   * A slice ends after this many wake-ups, even if the clock has stood still.
   */
  readonly wakeUps: number;
  /**
   * The real milliseconds of every slice. When this is set, the cost of
   * wake-ups plays no other part, so tasks are postponed at the same points on
   * any machine.
   */
  readonly fixedMs?: number;
}

/**
 * With fewer wake-ups, a fast loop would not get its whole slice. With more, a
 * host whose clock stands still would be blocked for longer.
 */
export const REAL_PACE: Pace = { wakeUps: 100_000 };

/** A turn lets other requests into a Durable Object, so none is taken early. */
export const WORKERS_PACE: Pace = { wakeUps: 100_000, fixedMs: Infinity };

/**
 * Fake timers do not wait for a postponed task, so tasks are rarely postponed.
 */
export const FAKE_PACE: Pace = { wakeUps: 100_000, fixedMs: 1000 };

/**
 * With fewer wake-ups, turns would slow a test down. With more, the `timeout`
 * of a test with a slow loop would come late.
 */
export const VIRTUAL_PACE: Pace = { wakeUps: 4096, fixedMs: Infinity };
