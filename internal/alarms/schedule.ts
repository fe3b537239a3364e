// Each clock has its own schedule, so a test's timers end with the test.

import type { Clock, HostClock } from "../clock/clock.ts";
import type { Schedule } from "./alarm.ts";
import { SeparateSchedule } from "./separate_schedule.ts";
import { SharedSchedule } from "./shared_schedule.ts";

export function scheduleOf(clock: Clock): Schedule {
  // A virtual clock brings its schedule along.
  return (clock.schedule ??= new (
    clock.sharesTimer ? SharedSchedule : SeparateSchedule
  )(clock as HostClock)) as Schedule;
}
