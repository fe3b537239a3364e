import { asNothing } from "./outcome.ts";
import { signalCase } from "./signal.ts";
import { Waiter } from "./waiter.ts";

/** A waiter that calls a function in place of waking a task. */
class Listener extends Waiter<void> {
  readonly #aborted: (reason: unknown) => void;

  constructor(aborted: (reason: unknown) => void) {
    super(asNothing);
    this.#aborted = aborted;
  }

  override fail(reason: unknown): void {
    this.#aborted(reason);
  }
}

/**
 * Calls back at the abort of a signal that is not yet aborted, through the one
 * listener that all waits share. Withdraw the result to stop listening.
 */
export function onAbort(
  signal: AbortSignal,
  aborted: (reason: unknown) => void,
): Waiter {
  const listener = new Listener(aborted);
  signalCase(signal).enqueue(listener);
  return listener;
}
