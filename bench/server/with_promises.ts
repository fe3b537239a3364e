// A task for each session, as in with_select.ts, but with no library.

import { HEARTBEAT_MS, IDLE_MS, type Timers } from "./app.ts";
import host from "./with_host.ts";

type Event = "beat" | "idle";

export default {
  open(events, firstBeatMs) {
    // No event is lost, since the host lets the task run, and wait again, before
    // it fires the next timer.
    let wake: (event: Event) => void;
    const nextEvent = () => new Promise<Event>((resolve) => wake = resolve);
    let beat = setTimeout(() => {
      beat = setInterval(() => wake("beat"), HEARTBEAT_MS);
      wake("beat");
    }, firstBeatMs);
    const idle = setTimeout(() => wake("idle"), IDLE_MS);
    (async () => {
      let last = performance.now() + firstBeatMs - HEARTBEAT_MS;
      while (await nextEvent() === "beat") {
        const before = last;
        last = performance.now();
        events.beat(last - before - HEARTBEAT_MS);
      }
      clearInterval(beat);
      events.idle();
    })();
    return () => idle.refresh();
  },
  withDeadline: host.withDeadline,
} satisfies Timers as Timers;
