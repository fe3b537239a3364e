// For how long tasks may run with no turn of the event loop. Each clock has a
// pace, so this is the one place where tests are scheduled differently.

export interface Pace {
  /** Ends a slice however little time has passed, since a clock may stand still. */
  readonly wakeUps: number;
  /**
   * The real milliseconds of every slice. With this set, what wake-ups cost plays
   * no other part, so tasks are held at the same points on any machine.
   */
  readonly fixedMs?: number;
}

/** With fewer, a fast loop would be cut short of its time. More blocks a frozen host. */
export const REAL_PACE: Pace = { wakeUps: 100_000 };

/** A turn lets other requests into a Durable Object, so none is taken early. */
export const WORKERS_PACE: Pace = { wakeUps: 100_000, fixedMs: Infinity };

/** Fake timers move on without waiting for a task that is held, so that is rare. */
export const FAKE_PACE: Pace = { wakeUps: 100_000, fixedMs: 1000 };

/** Fewer slow a test down with turns. More delay the `timeout` of a slow loop. */
export const VIRTUAL_PACE: Pace = { wakeUps: 4096, fixedMs: Infinity };
