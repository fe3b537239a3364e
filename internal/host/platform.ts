// The one place that decides what the library does differently on Cloudflare Workers.

import { isWorkers } from "./detect.ts";
import { type Pace, REAL_PACE, WORKERS_PACE } from "./pace.ts";

interface Platform {
  readonly pace: Pace;
  /** Whether one timer, or one turn of the event loop, may serve all tasks. */
  readonly sharesCallbacks: boolean;
  /** Whether an immediate or a message takes a turn of the event loop. */
  readonly hasQuickTurns: boolean;
  /** Whether a function can run in the async context of another request. */
  readonly entersAnyContext: boolean;
}

const USUAL: Platform = {
  pace: REAL_PACE,
  sharesCallbacks: true,
  hasQuickTurns: true,
  entersAnyContext: true,
};

/** Workers drop a callback with the request that asked for it. */
const WORKERS: Platform = {
  pace: WORKERS_PACE,
  sharesCallbacks: false,
  hasQuickTurns: false,
  entersAnyContext: false,
};

export const platform: Platform = isWorkers ? WORKERS : USUAL;
