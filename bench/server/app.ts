// What the servers share.

/** Without lazychan and with it, each with callbacks and with a task for a session. */
export const SERVERS = ["host", "promises", "select", "callbacks"] as const;

export type Server = typeof SERVERS[number];

export const SESSIONS = 10_000;
export const HEARTBEAT_MS = 1000;
/** Short, so that the deadlines which resets leave behind come within a run. */
export const IDLE_MS = 4000;
export const DEADLINE_MS = 5000;

export interface SessionEvents {
  /** A heartbeat has come, this many milliseconds late. */
  beat(late: number): void;
  idle(): void;
}

/** The part of the server that uses timers. */
export interface Timers {
  /**
   * Starts a session, whose first heartbeat is due in `firstBeatMs`. The result is
   * called at each of its requests.
   */
  open(events: SessionEvents, firstBeatMs: number): () => void;
  withDeadline<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T>;
}

/** What a server has seen since it was told to start. */
export interface ServerFigures {
  /** The 99th percentile, in milliseconds. */
  lateness: number;
  beats: number;
  missedBeats: number;
  expired: number;
  /** The share of one core that it used. */
  cpu: number;
  rssMegabytes: number;
}

export interface LoadFigures {
  perSecond: number;
  /** The 99th percentile, in milliseconds. */
  latency: number;
}

export function percentile99(values: number[]): number {
  return Float64Array.from(values).sort()[Math.floor(values.length * 0.99)]!;
}
