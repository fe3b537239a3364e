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
const queued = /* @__PURE__ */ new RingBuffer<ZeroSleep>();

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
    else endOrQueue({ schedule, when, resume });
  });
}

function mustWait({ schedule, when }: ZeroSleep): boolean {
  return schedule.mustWait(when, 0);
}

function endOrQueue(sleep: ZeroSleep): void {
  if (queued.length === 0) {
    if (hasPolled(1, 0) && !mustWait(sleep)) return sleep.resume();
    pump.afterYield(endQueued);
  }
  queued.push(sleep);
}

function endQueued(): void {
  while (queued.length > 0) {
    if (mustWait(queued.first)) return pump.afterYield(endQueued);
    queued.shift().resume();
  }
}
