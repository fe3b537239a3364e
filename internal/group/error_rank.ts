// Ranks the errors of a task group, which rejects with the first error of the
// highest rank. That takes telling a report of an abort from a real error.

import { ChanClosedError } from "../base/closed_error.ts";
import { abort } from "../host/abort.ts";
import { attempt } from "../host/globals.ts";

const REAL_ERROR = 3;
/** A send usually fails because another task closed the channel as it failed. */
const CLOSED_CHANNEL = 2;
/** The rank of a cancel, and of an error that only reports an abort. */
export const ABORT_REPORT = 1;

export type Rank =
  | typeof REAL_ERROR
  | typeof CLOSED_CHANNEL
  | typeof ABORT_REPORT;

/** The rank of an error in the group that has this signal. */
export function rankOf(error: unknown, signal?: AbortSignal): Rank {
  // Any value can be thrown, and reading it may throw again.
  if (attempt(() => signal?.aborted && reportsAbort(error, signal.reason))) {
    return ABORT_REPORT;
  }
  if (attempt(() => error instanceof ChanClosedError)) return CLOSED_CHANNEL;
  return REAL_ERROR;
}

/** The group whose abort listeners are running, and the rank of its reason. */
let aborting: { signal: AbortSignal; rank: Rank } | undefined;

/** Aborts a group's signal, and lets the groups nested in it learn the rank. */
export function abortWithRank(
  controller: AbortController,
  reason: unknown,
  rank: Rank,
): void {
  const outer = aborting;
  aborting = { signal: controller.signal, rank };
  try {
    abort(controller, reason);
  } finally {
    aborting = outer;
  }
}

/**
 * Ranks an abort of a group's `signal` option. Call this inside the abort
 * listener. If a parent group is aborting and `reason` only reports that, it
 * has the parent's rank. It may have come through `withTimeout`,
 * `AbortSignal.any` or a user's listener.
 */
export function rankOfOuterAbort(reason: unknown): Rank {
  const rank = rankOf(reason, aborting?.signal);
  return rank === ABORT_REPORT ? aborting!.rank : rank;
}

/** How the web platform, Node, axios, got and undici mark their abort errors. */
const ABORT_NAMES = /^(Abort|Canceled|Cancel)Error$/;
const ABORT_CODES = /^(ABORT_ERR|ERR_CANCELED|(UND_)?ERR_ABORTED)$/;

/** A getter could make new causes for ever, so only this many are read. */
const MAX_CAUSES = 10_000;

interface Thrown {
  readonly name?: unknown;
  readonly code?: unknown;
  readonly cause?: unknown;
  readonly errors?: unknown[];
}

/** Whether `error` only says that work has stopped for an abort with `reason`. */
function reportsAbort(error: unknown, reason: unknown): boolean {
  let timedOut = false;
  // The loop visits the error and then each cause, as they are added to the set.
  const chain = new Set([error]);
  for (const link of chain) {
    if (Object.is(link, reason)) return true;
    const { name, cause, errors } = Object(link) as Thrown;
    if (
      name === "AggregateError" && errors?.length &&
      errors.every((each) => reportsAbort(each, reason))
    ) return true;
    // Node reports a timeout as an abort error whose cause is the timeout.
    if (name === "TimeoutError" && link !== error) timedOut = true;
    if (chain.size < MAX_CAUSES) chain.add(cause);
  }
  const { name, code } = Object(error) as Thrown;
  return !timedOut &&
    (ABORT_NAMES.test(`${name}`) || ABORT_CODES.test(`${code}`));
}
