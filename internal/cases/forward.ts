// The task behind `weakPipeTo`.

import { Case } from "../wait/case.ts";
import type { Channel } from "./channel.ts";
import { BLOCKED, type Polled } from "../wait/outcome.ts";
import type { Pipe } from "./pipe.ts";
import { choose } from "../wait/choose.ts";
import { CLEAN_END, failure, type Waiter, WaitQueue } from "../wait/waiter.ts";

/** A case that fails, as a send would, once a channel is closed. */
class FailOnClose extends Case {
  readonly #channel: Channel<unknown>;

  constructor(channel: Channel<unknown>) {
    super();
    this.#channel = channel;
  }

  poll(): Polled<never> {
    if (this.#channel.end) throw this.#channel.closedError("send");
    return BLOCKED;
  }

  enqueue(waiter: Waiter): void {
    (this.#channel.closeWaiters ??= new WaitQueue()).enqueue(waiter);
  }
}

export async function forward<T, U>(
  pipe: Pipe<T, U>,
  destination: Channel<U>,
  signal: AbortSignal | undefined,
): Promise<void> {
  const cases = [new FailOnClose(destination), pipe];
  // A function of its own, so that no value is held during the next wait.
  const step = async () => {
    const { ok, value } = await choose(cases, { priority: true });
    // A value that has left the source goes on if it can, even after an abort.
    if (ok && !destination.offer(value as U)) {
      await destination.submit(value as U, { signal });
    }
    return ok;
  };
  try {
    while (await step());
  } catch (error) {
    pipe.finish(CLEAN_END);
    if (!destination.end) destination.finish(failure(error));
    throw error;
  }
  if (!destination.end) destination.finish(CLEAN_END);
}
