// The outcome of an operation is the value itself, or a symbol that no user can
// get. Only the result that the caller sees is an object, so an operation makes
// just one.

import type { Received } from "../base/types.ts";

// V8 does not treat an exported binding as a constant, so `===` with one costs
// a call. Other files test for the symbols through the functions below.
const blocked: unique symbol = Symbol("blocked");
const closed: unique symbol = Symbol("closed");

export const BLOCKED: typeof blocked = blocked;
export const CLOSED: typeof closed = closed;

export type Outcome<T = unknown> = T | typeof CLOSED;
export type Polled<T = unknown> = Outcome<T> | typeof BLOCKED;

export function isBlocked(polled: unknown): polled is typeof BLOCKED {
  return polled === blocked;
}

export function isClosed(polled: unknown): polled is typeof CLOSED {
  return polled === closed;
}

/** The name or index of a select case. */
export type Key = string | number | undefined;

/** Builds the result that the caller of an operation gets. */
export type ToResult<R> = (outcome: Outcome, key: Key) => R;

export interface Choice {
  key: Key;
  ok: boolean;
  value: unknown;
  failed?: boolean;
  error?: unknown;
}

export const asNothing: ToResult<void> = () => {};

export function asReceived<T>(outcome: Outcome): Received<T> {
  const ok = outcome !== closed;
  return { ok, value: ok ? outcome : undefined } as Received<T>;
}

export function asIteration<T>(outcome: Outcome): IteratorResult<T> {
  const done = outcome === closed;
  return { done, value: done ? undefined : outcome } as IteratorResult<T>;
}

export function asChoice(outcome: Outcome, key: Key): Choice {
  const ok = outcome !== closed;
  return { key, ok, value: ok ? outcome : undefined };
}

/** The outcome of a case that has failed, in a select with the `settled` option. */
export class Failed {
  readonly error: unknown;

  constructor(error: unknown) {
    this.error = error;
  }
}

export function asSettled(outcome: Outcome, key: Key): Choice {
  return outcome instanceof Failed
    ? { ...asChoice(closed, key), failed: true, error: outcome.error }
    : { ...asChoice(outcome, key), failed: false };
}

// V8 lays a field out for the first values that it sees. If those were
// integers, a timer's time would outdate the layout, and make each later result
// slow to read. So each kind of result is first built with other values.
for (const build of [asReceived, asIteration, asChoice]) build(closed, "");
