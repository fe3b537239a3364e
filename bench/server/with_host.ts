import { DEADLINE_MS, HEARTBEAT_MS, IDLE_MS, type Timers } from "./app.ts";

export default {
  open(events, firstBeatMs) {
    // An interval counts from its last call, so its lateness adds up unseen.
    let last = performance.now() + firstBeatMs - HEARTBEAT_MS;
    const onBeat = () => {
      const before = last;
      last = performance.now();
      events.beat(last - before - HEARTBEAT_MS);
    };
    let beat = setTimeout(() => {
      beat = setInterval(onBeat, HEARTBEAT_MS);
      onBeat();
    }, firstBeatMs);
    const idle = setTimeout(() => {
      clearInterval(beat);
      events.idle();
    }, IDLE_MS);
    return () => idle.refresh();
  },
  async withDeadline(work) {
    const controller = new AbortController();
    const timer = setTimeout(() => controller.abort(), DEADLINE_MS);
    try {
      return await work(controller.signal);
    } finally {
      clearTimeout(timer);
    }
  },
} satisfies Timers as Timers;
