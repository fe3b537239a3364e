// A sleep of 0 ends once the event loop has seen to I/O, and to earlier timers.

import type { Schedule } from "../alarms/alarm.ts";
import { scheduleOf } from "../alarms/schedule.ts";
import { RingBuffer } from "../base/ring_buffer.ts";
import type { Clock } from "../clock/clock.ts";
import { hasPolled } from "../host/turn.ts";
import { pump } from "../scheduler/fairness.ts";
import { type Waiter, WaitQueue } from "../wait/waiter.ts";

interface ZeroSleep {
  readonly schedule: Schedule;
  readonly when: number;
  resume(): void;
}

/** The sleeps that have had their turn, but cannot end yet. */
const held = /* @__PURE__ */ new RingBuffer<ZeroSleep>();

/** Ends the wait after a turn, and after the timers that are due before `when`. */
export function endAfterTurn(
  waiter: Waiter,
  current: Clock,
  when: number,
): void {
  const queue = new WaitQueue();
  const resume = () => queue.claim()?.give(undefined);
  queue.enqueue(waiter);
  current.turn(() => {
    if (!queue.first) return;
    const schedule = scheduleOf(current);
    if (schedule.endZeroSleep) schedule.endZeroSleep(resume);
    else endOrHold({ schedule, when, resume });
  });
}

function mustWait({ schedule, when }: ZeroSleep): boolean {
  return schedule.mustWait(when, 0);
}

function endOrHold(sleep: ZeroSleep): void {
  if (held.length === 0) {
    if (hasPolled(1, 0) && !mustWait(sleep)) return sleep.resume();
    pump.afterYield(endHeld);
  }
  held.push(sleep);
}

function endHeld(): void {
  while (held.length > 0) {
    if (mustWait(held.first)) return pump.afterYield(endHeld);
    held.shift().resume();
  }
}
