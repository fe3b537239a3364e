import { observer } from "./waiter.ts";

/**
 * A user's call that makes the library wait later, when that call is no longer
 * on the stack. If a wait has a `UserCall` as its subject, a report shows that
 * call.
 */
export class UserCall {
  /**
   * The stack is kept as text, since an error would keep the callers' objects
   * alive.
   */
  readonly stack: string | undefined;
  /**
   * If this is undefined, the report uses the wait's own name, and prefers its
   * stack.
   */
  readonly operation: string | undefined;
  readonly subject: unknown;

  constructor(operation: string | undefined, subject?: unknown) {
    this.operation = operation;
    this.subject = subject;
    // In a field's initializer, Firefox would add a frame with a name of its
    // own.
    this.stack = observer && new Error().stack;
  }
}
