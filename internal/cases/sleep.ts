// The three kinds of sleep: plain, with a wait that others can see, and of 0.

import { checkNumber, signalOption } from "../base/check.ts";
import type { TimerOptions, WaitOptions } from "../base/types.ts";
import { clock } from "../host/clock_in_force.ts";
import { PER_REQUEST } from "../host/globals.ts";
import { sleepAlarm } from "../loop/alarm.ts";
import { beginRest } from "../loop/fairness.ts";
import { scheduleOf } from "../loop/schedule.ts";
import { asNothing } from "../wait/outcome.ts";
import { beginWait, throwIfAborted } from "../wait/signal.ts";
import { observer, type Waiter, WaitQueue } from "../wait/waiter.ts";
import { isPersistent, TimerChannel } from "./timer_channel.ts";

export function beginSleep(
  ms: number,
  options: (WaitOptions & TimerOptions) | undefined,
): Promise<void> {
  const signal = signalOption("sleep", options);
  const persistent = isPersistent("sleep", options);
  checkNumber("sleep", "delay", ms);
  throwIfAborted(signal);
  const current = clock(true);
  if (ms > 0 && !signal && !observer) {
    const when = current.now() + ms;
    return new Promise((resolve) =>
      scheduleOf(current).add(
        sleepAlarm(when, ms, persistent, resolve),
      )
    );
  }
  const timer = new TimerChannel("sleep", options);
  timer.start(ms);
  const wait = beginWait(asNothing, signal, "sleep", ms);
  const byTurn = ms <= 0 && persistent;
  if (byTurn) endAfterTurn(wait.spare(), timer.when);
  // A fake clock may be run forward faster than the loop turns.
  if (!byTurn || current.simulated) timer.enqueue(wait.spare());
  return wait.promise;
}

/** The sleeps of 0, which end in order though their turns may not come so. */
const yielding = /* @__PURE__ */ new WaitQueue();

/** Waits until the event loop has seen to I/O, and to the timers before `when`. */
function endAfterTurn(waiter: Waiter, when: number): void {
  // Workers keep their turns in order, and must not end another request's wait.
  const queue = PER_REQUEST ? new WaitQueue() : yielding;
  const current = clock();
  const rested = beginRest();
  const check = () => {
    if (!waiter.queue) return;
    if (!rested() || scheduleOf(current).defers(when, 0)) current.turn(check);
    else while (waiter.queue) queue.claim()!.give(undefined);
  };
  queue.enqueue(waiter);
  current.turn(check);
}
