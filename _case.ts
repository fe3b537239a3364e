// The one protocol behind every select case: channel, send, timer, signal, pipe
// and iterable. Select knows nothing else about them.

import type { End, Waiter } from "./_wait.ts";
import type { Received } from "./chan.ts";

/** The key under which a public object holds its case. */
export const CASE: unique symbol = Symbol("lazychan");

export abstract class Case<T = unknown> {
  /**
   * Does the operation if it can be done now, and returns its outcome or throws
   * its error. Else it returns nothing and has run no user code, so the cases
   * polled before it are still blocked too.
   */
  abstract poll(): Received<T> | undefined;

  /** Queues a waiter, straight after `poll` has returned nothing. */
  abstract enqueue(waiter: Waiter): void;

  get [CASE](): Case<T> {
    return this;
  }
}

export function caseOf(value: unknown): Case | undefined {
  return (value as { [CASE]?: Case } | undefined)?.[CASE];
}

/** What `poll` answers for a source with no value, given its end if it has one. */
export function pollEmpty(end: End | undefined): Received<never> | undefined {
  if (end === undefined) return undefined;
  if (end.failed) throw end.error;
  return { ok: false, value: undefined };
}
