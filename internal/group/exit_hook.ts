// Gives up on waits when the event loop runs empty, where the process would
// otherwise exit in silence. It listens for that only while it has such waits.

import { currentProcess, isWorkers } from "../host/detect.ts";
import { attempt } from "../host/globals.ts";
import { hostTurn } from "../host/turn.ts";
import type { Outcome } from "../wait/outcome.ts";
import { type Waiter, WaitQueue } from "../wait/waiter.ts";

const GIVEN_UP = Symbol();

/** Builds the result of a wait: whether the exit hook has ended it. */
export const asGivenUp = (outcome: Outcome): boolean => outcome === GIVEN_UP;

/** Each waiter's value is its priority. */
let queue: WaitQueue<number> | undefined;

/** Ends only one wait, since the others may then end by themselves. */
function giveUpOne(): void {
  let chosen = queue!.first;
  for (let waiter = chosen; waiter; waiter = waiter.next) {
    if (waiter.value > chosen!.value) chosen = waiter;
  }
  chosen?.withdraw();
  chosen?.give(GIVEN_UP);
  // The host calls again only if the event loop has had something to do.
  hostTurn(() => {});
}

/** Ends the wait if it is still blocked at the exit, the highest priority first. */
export function giveUpAtExit(wait: Waiter, priority: number): void {
  // Where no process exits, the queue would only keep the wait from the collector.
  const process = currentProcess();
  if (!process || isWorkers) return;
  queue ??= new WaitQueue({
    waiterAdded: (waiter) =>
      queue!.first === waiter &&
      attempt(() => process.on("beforeExit", giveUpOne)),
    waiterRemoved: () =>
      queue!.first || attempt(() => process.off("beforeExit", giveUpOne)),
  });
  queue.enqueue(wait.forNextQueue(), priority);
}
