// Waits that end if the event loop runs empty, which would otherwise end the
// process without a word. The host is listened to only while there are some.

import { attempt, host } from "../host/globals.ts";
import { hostTurn } from "../host/turn.ts";
import { type Waiter, WaitQueue } from "./waiter.ts";

/** Each waiter's value is its rank. */
let queue: WaitQueue | undefined;

/** The highest rank first, and one at a time: its end may let the others end. */
function endOne(): void {
  let first = queue!.first;
  for (let waiter = first; waiter; waiter = waiter.next) {
    if (waiter.value! > first!.value!) first = waiter;
  }
  first?.withdraw();
  first?.give(true);
  // The host calls again only if the loop has had something to do.
  hostTurn(() => {});
}

/** Gives `true` to the wait, unless something else has ended it by then. */
export function endBeforeExit(wait: Waiter, rank: number): void {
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
  const waiter = wait.spare();
  waiter.value = rank;
  queue.enqueue(waiter);
}
