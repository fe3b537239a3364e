// The three kinds of sleep. A plain one is only an alarm. One that has a
// signal, or that a tracker watches, is a wait on a timer. A persistent sleep
// of 0 waits for a turn.

import { sleepAlarm } from "../alarms/alarm.ts";
import { scheduleOf } from "../alarms/schedule.ts";
import { checkNumber, signalOption } from "../base/check.ts";
import type { TimerOptions, WaitOptions } from "../base/types.ts";
import { later } from "../clock/clock.ts";
import { clockForTimers } from "../clock/current_clock.ts";
import { asNothing } from "../wait/outcome.ts";
import { beginWait, throwIfAborted } from "../wait/signal.ts";
import { observer } from "../wait/waiter.ts";
import { isPersistent, TimerChannel } from "./timer_channel.ts";
import { endAfterTurn } from "./zero_sleep.ts";

/**
 * Plain sleeps share one executor. On Bun, a closure is a fifth of a sleep's
 * cost.
 */
let captured: (() => void) | undefined;
const capture = (resolve: () => void) => captured = resolve;

export function beginSleep(
  ms: number,
  options: (WaitOptions & TimerOptions) | undefined,
): Promise<void> {
  const signal = signalOption("sleep", options);
  const persistent = isPersistent("sleep", options);
  checkNumber("sleep", "delay", ms);
  throwIfAborted(signal);
  const current = clockForTimers();
  if (ms > 0 && !signal && !observer) {
    const when = later(current.now(), ms);
    const promise = new Promise<void>(capture);
    scheduleOf(current).add(sleepAlarm(when, ms, persistent, captured!));
    captured = undefined;
    return promise;
  }
  const timer = new TimerChannel("sleep", options);
  timer.start(ms);
  const wait = beginWait(asNothing, signal, "sleep", ms);
  const byTurn = ms <= 0 && persistent;
  if (byTurn) endAfterTurn(wait.forNextQueue(), current, timer.when);
  // A fake clock may be run forward faster than the loop turns.
  if (!byTurn || current.simulated) timer.enqueue(wait.forNextQueue());
  return wait.promise;
}
