// What a tracker notes for a report.

import type { Clock } from "../clock/clock.ts";
import { clock } from "../clock/current_clock.ts";
import { TimeoutCallback } from "../timer/timeout.ts";
import { UserCall } from "../wait/user_call.ts";
import type { Operation } from "../wait/waiter.ts";
import { takeStack } from "./call_site.ts";
import type { Sampler, Trace } from "./sampler.ts";

/** What is noted when a wait begins, or when a call becomes overdue. */
export interface WaitRecord {
  readonly operation: string;
  readonly subject: unknown;
  readonly trace: Trace;
  /** The stack to use if `trace` has none of the user's frames. */
  readonly fallback: Trace | undefined;
  readonly clock: Clock;
  readonly began: number;
}

/** The stacks of the calls that may become overdue. */
export const callTraces: WeakMap<object, Trace> = new WeakMap();

export function recordWait(
  operation: Operation,
  subject: unknown,
  sampler?: Sampler,
): WaitRecord {
  const userCall = subject instanceof UserCall ? subject : undefined;
  if (userCall) subject = userCall.subject;
  const trace = userCall?.operation
    ? userCall
    : sampler?.borrow(operation, subject) ?? takeStack();
  const isTimeout = subject instanceof TimeoutCallback;
  if (isTimeout) callTraces.set(subject as TimeoutCallback, trace);
  const current = clock();
  return {
    operation: userCall?.operation ?? (isTimeout ? "withTimeout" : operation),
    subject,
    trace,
    fallback: userCall,
    clock: current,
    began: current.now(),
  };
}

/** The record does not refer to `work`, so that it can still be collected. */
export function recordOverdue(work: object, what: string): WaitRecord {
  const current = clock();
  return {
    operation: what,
    subject: undefined,
    trace: callTraces.get(work) ?? {},
    fallback: undefined,
    clock: current,
    began: current.now(),
  };
}
