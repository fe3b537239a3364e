/** How a source has closed, or a task has ended. The error may be any value. */
export type Ending = { readonly failed: boolean; readonly error?: unknown };

export const CLEAN_ENDING: Ending = { failed: false };

export function failure(error: unknown): Ending {
  return { failed: true, error };
}

/** For printing, such as `, closed`. */
export function describeEnding(ending: Ending | undefined): string {
  return ending ? ending.failed ? ", closed with an error" : ", closed" : "";
}
