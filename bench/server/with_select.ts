import { select, since, tick, Timer, withTimeout } from "@lazychan/core";
import { DEADLINE_MS, HEARTBEAT_MS, IDLE_MS, type Timers } from "./app.ts";

export default {
  open(events, firstBeatMs) {
    const beat = tick(HEARTBEAT_MS, { initialDelay: firstBeatMs });
    const idle = new Timer(IDLE_MS);
    (async () => {
      for (;;) {
        const r = await select({ beat, idle: idle.c });
        if (r.key === "idle") return events.idle();
        events.beat(since(r.value!));
      }
    })();
    return () => idle.reset(IDLE_MS);
  },
  withDeadline: (work) => withTimeout(DEADLINE_MS, work),
} satisfies Timers as Timers;
