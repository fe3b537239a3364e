import { checkNumber } from "../base/check.ts";
import { present } from "../base/present.ts";
import { Context, reportUncaught } from "../host/context.ts";
import type { TimerChannel } from "./timer_channel.ts";

function guarded(fn: () => unknown): void {
  try {
    fn();
  } catch (error) {
    reportUncaught(error);
  }
}

/** Calls `fn`, and reports its errors, in the context of whoever made it. */
export class Callback {
  readonly #context = new Context();
  readonly #fn: () => unknown;

  constructor(fn: () => unknown) {
    this.#fn = fn;
  }

  call(): void {
    this.#context.run(guarded, this.#fn);
  }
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
