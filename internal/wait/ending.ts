import { ChanClosedError } from "../base/closed_error.ts";

/** How a source has closed, or a task has ended. The error may be any value. */
export type Ending = { readonly failed: boolean; readonly error?: unknown };

export const CLEAN_ENDING: Ending = { failed: false };

export function failure(error: unknown): Ending {
  return { failed: true, error };
}

/** The ending that a user's `close(error)` asks for. */
export function endingOf(error: unknown): Ending {
  return error === undefined ? CLEAN_ENDING : failure(error);
}

/** The error for an `action` that came after the `ending`. */
export function closedErrorOf(
  action: string,
  what: "channel" | "broadcast",
  ending: Ending | undefined,
): ChanClosedError {
  return new ChanClosedError(
    `Cannot ${action}: ${what} is closed`,
    ending?.failed ? { cause: ending.error } : undefined,
  );
}

/** For printing, such as `, closed`. */
export function describeEnding(ending: Ending | undefined): string {
  return ending ? ending.failed ? ", closed with an error" : ", closed" : "";
}
