// The task behind `weakPipeTo`.

import type { Channel } from "../channel/channel.ts";
import { succeeded, wakeFairly } from "../scheduler/fairness.ts";
import { CLEAN_ENDING, failure } from "../wait/ending.ts";
import { isBlocked, isClosed, type Outcome } from "../wait/outcome.ts";
import { beginWait } from "../wait/signal.ts";
import { UserCall } from "../wait/user_call.ts";
import { WaitQueue } from "../wait/waiter.ts";
import type { Pipe } from "./pipe.ts";

/**
 * A value goes down a chain of `weakPipeTo` by recursion, through this many at
 * once.
 */
const MAX_NESTING = 64;
let nesting = 0;

/** Moves values from `pipe` to `destination`, until either of them closes. */
export async function forward<T, U>(
  pipe: Pipe<T, U>,
  destination: Channel<U>,
  signal: AbortSignal | undefined,
): Promise<void> {
  const userCall = new UserCall("weakPipeTo", destination);
  /** The send of the latest value, unless that send was done at once. */
  let sending: Promise<void> | undefined;

  try {
    for (;;) {
      const moved = moveNextValue();
      const hadToWait = typeof moved !== "boolean";
      const isOpen = hadToWait ? await moved : moved;
      if (!isOpen) break;
      if (sending) await sending;
      // A loop that never waits must still let the event loop turn.
      else if (!hadToWait) await succeeded(pipe.guards);
    }
    if (!destination.ending) destination.closeWith(CLEAN_ENDING);
  } catch (error) {
    pipe.closeWith(CLEAN_ENDING);
    if (!destination.ending) destination.closeWith(failure(error));
    throw error;
  } finally {
    await wakeFairly();
  }

  /**
   * Moves one value, now or when it comes, and tells whether the pipe is open.
   * Were this part of the loop, the last value would stay alive during the wait.
   */
  function moveNextValue(): boolean | Promise<boolean> {
    if (destination.ending) throw destination.closedError("send");
    const polled = pipe.poll(true);
    if (!isBlocked(polled)) return passOn(polled);
    const wait = beginWait(passOn, undefined, "recv", userCall, pipe.guards);
    destination.closeWaiters ??= new WaitQueue();
    destination.closeWaiters.enqueue(wait.forNextQueue());
    pipe.enqueue(wait.forNextQueue());
    return wait.promise;
  }

  /**
   * Runs at the moment when a value leaves the source. After an `await`, the
   * destination could have closed in between, and the value would be lost.
   */
  function passOn(outcome: Outcome): boolean {
    if (isClosed(outcome)) return false;
    sending = nesting++ < MAX_NESTING
      ? send(outcome as U)
      : Promise.resolve().then(() => send(outcome as U));
    nesting--;
    // The loop may await the send only after a turn, too late for a rejection.
    sending?.catch(() => {});
    return true;
  }

  /** A value that has left the source is sent if there is room, aborted or not. */
  function send(value: U): Promise<void> | undefined {
    if (!destination.ending && destination.offer(value)) return undefined;
    return destination.submit(value, { signal }, userCall);
  }
}
