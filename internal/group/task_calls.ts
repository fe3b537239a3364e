// A report cannot see a task that waits for I/O, so it shows the task's call of `go`.

import type { Clock } from "../clock/clock.ts";
import { clock } from "../clock/current_clock.ts";
import { UserCall } from "../wait/user_call.ts";
import { observer } from "../wait/waiter.ts";

/** Each costs a stack trace, so more would slow a long test down. */
const CALLS_IN_TEST = 1000;

const counts = new WeakMap<Clock, number>();

/** Notes the current call, if a tracker is on. */
export function noteCall(): UserCall | undefined {
  if (!observer) return undefined;
  const current = clock();
  const count = counts.get(current) ?? 0;
  if (current.simulated && count === CALLS_IN_TEST) return undefined;
  counts.set(current, count + 1);
  return new UserCall("group.go");
}
