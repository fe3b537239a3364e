import { checkNumber } from "../base/check.ts";
import { present } from "../base/present.ts";
import type { TimerOptions } from "../base/types.ts";
import { bindContext, reportUncaught } from "../host/context.ts";
import { TimerChannel } from "./timer_channel.ts";

/** A stopped timer that calls `fn`, and reports its errors, in this context. */
export function callbackTimer(
  action: string,
  options: TimerOptions | undefined,
  fn: () => unknown,
): TimerChannel {
  const guarded = () => {
    try {
      fn();
    } catch (error) {
      reportUncaught(error);
    }
  };
  return new TimerChannel(action, options, bindContext(guarded));
}

/** What `afterFunc` returns. `stop` and `reset` may be passed on without it. */
export class CallbackHandle implements Disposable {
  readonly #timer: TimerChannel;
  readonly stop = (): boolean => this.#timer.halt();
  readonly reset = (ms: number): boolean => {
    checkNumber("reset timer", "delay", ms);
    return this.#timer.start(ms);
  };

  static {
    present(this, (self) => self.#timer.describe("FuncTimer"));
  }

  constructor(timer: TimerChannel) {
    this.#timer = timer;
  }

  [Symbol.dispose](): void {
    this.#timer.halt();
  }
}
