import { afterFunc, now, since, until, withTimeout } from "@lazychan/core";
import { DEADLINE_MS, HEARTBEAT_MS, IDLE_MS, type Timers } from "./app.ts";

export default {
  open(events, firstBeatMs) {
    let due = now() + firstBeatMs;
    const beat = afterFunc(firstBeatMs, () => {
      events.beat(since(due));
      beat.reset(until(due += HEARTBEAT_MS));
    });
    const idle = afterFunc(IDLE_MS, () => {
      beat.stop();
      events.idle();
    });
    return () => idle.reset(IDLE_MS);
  },
  withDeadline: (work) => withTimeout(DEADLINE_MS, work),
} satisfies Timers as Timers;
