import { asNothing, type Outcome } from "./outcome.ts";
import { signalCase } from "./signal.ts";
import { Waiter } from "./waiter.ts";

/** A waiter that calls a function at once, instead of waking a task. */
export class Listener extends Waiter<void> {
  readonly #failed: (error: unknown) => void;
  readonly #given: ((outcome: Outcome) => void) | undefined;

  constructor(
    failed: (error: unknown) => void,
    given?: (outcome: Outcome) => void,
  ) {
    super(asNothing);
    this.#failed = failed;
    this.#given = given;
  }

  override give(outcome: Outcome): void {
    this.#given?.(outcome);
  }

  override fail(error: unknown): void {
    this.#failed(error);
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
