// A report cannot see a wait for I/O. So it shows the call behind that wait: the
// `go` of a task, or the `fromIterable` of a source.

import type { Clock } from "../clock/clock.ts";
import { clock } from "../clock/current_clock.ts";
import { UserCall } from "./user_call.ts";
import { observer } from "./waiter.ts";

/** Each costs a stack trace, so more would slow a long test down. */
const CALLS_IN_TEST = 1000;

type Operation = "group.go" | "fromIterable";

const counts = new WeakMap<Clock, Record<Operation, number>>();

/** Notes the current call, if a tracker is on. */
export function noteCall(operation: Operation): UserCall | undefined {
  if (!observer) return undefined;
  const current = clock();
  let count = counts.get(current);
  if (!count) counts.set(current, count = { "group.go": 0, fromIterable: 0 });
  if (current.simulated && ++count[operation] > CALLS_IN_TEST) return undefined;
  return new UserCall(operation);
}
