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
