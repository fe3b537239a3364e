// A slice is the run of wake-ups between two turns of the event loop. They are
// granted in strides, so that the real time is read only now and then.

import { clock } from "../host/clock_in_force.ts";
import { realNow } from "../host/real_time.ts";

/** The wake-ups before a slice is noticed, and again before it is first timed. */
export const FIRST_STRIDE = 64;
const STRIDE = 128;

/** Ends a slice however little time has passed, since a clock may stand still. */
const MAX_WAKE_UPS = 100_000;

/** The wake-ups granted to the running slice. With 0, none is running. */
export let granted = 0;
let began = 0;

/** How many more wake-ups may happen before the next turn: 0 once it is due. */
export function grant(): number {
  if (granted === 0) {
    began = realNow();
    return granted = FIRST_STRIDE;
  }
  if (granted >= MAX_WAKE_UPS || realNow() - began >= clock().sliceMs) return 0;
  granted += STRIDE;
  return STRIDE;
}

export function endSlice(): void {
  granted = 0;
}
