// The one protocol behind every select case: channel, send, timer, signal, pipe
// and iterable. Select knows nothing else about them.

import type { End, Waitable, Waiter } from "./_wait.ts";

/** From `poll`: the operation would block. */
export const BLOCKED: unique symbol = Symbol();
/** From `poll`: there will be no more values. */
export const CLOSED: unique symbol = Symbol();
/** The key under which a public object holds its case. */
export const CASE: unique symbol = Symbol("lazychan");

export abstract class Case implements Waitable {
  /**
   * Does the operation if it can be done now. Returns its value, `CLOSED` or
   * `BLOCKED`, or throws its error. When it returns `BLOCKED` it has run no
   * user code, so the cases polled before it are still blocked too.
   */
  abstract poll(): unknown;

  /** Queues a waiter, straight after `poll` returned `BLOCKED`. */
  abstract enqueue(waiter: Waiter): void;

  get [CASE](): Case {
    return this;
  }
}

export function caseOf(value: unknown): Case | undefined {
  return (value as { [CASE]?: Case } | undefined)?.[CASE];
}

/** What `poll` answers for a source that has ended. */
export function pollEnded(end: End): typeof CLOSED {
  if (end.failed) throw end.error;
  return CLOSED;
}
