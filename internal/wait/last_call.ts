// Waits that end if the event loop runs empty, which would otherwise end the
// process without a word. The host is listened to only while there are some.

import { attempt, host } from "../host/globals.ts";
import { hostTurn } from "../host/turn.ts";
import { type Waiter, WaitQueue } from "./waiter.ts";

let queue: WaitQueue | undefined;

/** The newest first, and one at a time: its end may let the others end properly. */
function endOne(): void {
  const newest = queue!.first?.previous;
  newest?.withdraw();
  newest?.give(true);
  // The host calls again only if the loop has had something to do.
  hostTurn(() => {});
}

/** Gives `true` to the wait, unless something else has ended it by then. */
export function endBeforeExit(wait: Waiter): void {
  // Where no process exits, the queue would only keep the wait from the collector.
  if (!host.process?.getBuiltinModule) return;
  const { process } = host;
  queue ??= new WaitQueue({
    came: (waiter) =>
      queue!.first === waiter &&
      attempt(() => process.on("beforeExit", endOne)),
    left: () =>
      queue!.first || attempt(() => process.off("beforeExit", endOne)),
  });
  queue.enqueue(wait.spare());
}
