// The task behind `weakPipeTo`.

import { paced, succeeded } from "../scheduler/fairness.ts";
import { isBlocked, isClosed, type Outcome } from "../wait/outcome.ts";
import { Origin } from "../wait/user_call.ts";
import { beginWait } from "../wait/signal.ts";
import { CLEAN_END, failure, WaitQueue } from "../wait/waiter.ts";
import type { Channel } from "../channel/channel.ts";
import type { Pipe } from "./pipe.ts";

/** A value runs down a chain of forwarders by recursion, up to this many at once. */
const MAX_NESTING = 64;
let nesting = 0;

export async function forward<T, U>(
  pipe: Pipe<T, U>,
  destination: Channel<U>,
  signal: AbortSignal | undefined,
): Promise<void> {
  const origin = new Origin("weakPipeTo", destination);
  let sending: Promise<void> | undefined;

  // A value that has left the source goes on if it can, even after an abort.
  const send = (value: U) =>
    !destination.end && destination.offer(value)
      ? undefined
      : destination.submit(value, { signal }, origin);

  // The value enters the destination as it leaves the source. After an `await`,
  // a close could have come in between and lost it.
  const pass = (outcome: Outcome) => {
    if (isClosed(outcome)) return false;
    sending = nesting++ < MAX_NESTING
      ? send(outcome as U)
      : Promise.resolve().then(() => send(outcome as U));
    nesting--;
    // The loop awaits it, but perhaps only after a turn.
    sending?.catch(() => {});
    return true;
  };

  // A function of its own, so that no value is held during the next wait.
  const step = () => {
    if (destination.end) throw destination.closedError("send");
    const polled = pipe.poll(true);
    if (!isBlocked(polled)) return pass(polled);
    const wait = beginWait(pass, undefined, "recv", origin);
    (destination.closeWaiters ??= new WaitQueue()).enqueue(wait.spare());
    pipe.enqueue(wait.spare());
    return wait.promise;
  };

  try {
    for (let open; (open = step());) {
      if (open !== true && !await open) break;
      if (sending || open === true) await (sending ?? succeeded());
    }
  } catch (error) {
    pipe.finish(CLEAN_END);
    if (!destination.end) destination.finish(failure(error));
    await paced();
    throw error;
  }
  if (!destination.end) destination.finish(CLEAN_END);
  await paced();
}
