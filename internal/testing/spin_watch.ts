// Tells when a virtual clock has been jumping for so long that its test may be
// stuck. It reads the real time at each jump, and so needs no timer.

import { realNow } from "../clock/real_clock.ts";
import { nodeProcess } from "../host/detect.ts";
import { attempt } from "../host/globals.ts";

const SPIN_MS = 3000;

/** No pause counts for more, since one long piece of real work is no spin. */
const MAX_PAUSE_MS = 1000;

/** The milliseconds for which the process has run, if the host tells them. */
function processorTime(): number | undefined {
  type Process = { cpuUsage(): { user: number; system: number } };
  const usage = attempt(() => (nodeProcess as unknown as Process).cpuUsage());
  return usage && (usage.user + usage.system) / 1000;
}

export class SpinWatch {
  #spent = 0;
  #real = realNow();
  #processor: number | undefined;

  /** Call this at each jump. Returns whether the clock has jumped for too long. */
  noteJump(): boolean {
    const real = realNow();
    // Some fake timers, such as Bun's, stop every stopwatch but the processor's.
    const processor = real === this.#real ? processorTime() : undefined;
    const pause = processor && this.#processor
      ? processor - this.#processor
      : real - this.#real;
    this.#real = real;
    this.#processor = processor;
    this.#spent += Math.max(0, Math.min(pause, MAX_PAUSE_MS));
    return this.#spent >= SPIN_MS;
  }
}
