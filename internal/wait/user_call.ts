import { observer } from "./waiter.ts";

/**
 * A user's call that makes the library wait later, when that call is no longer on
 * the stack. As the subject of such a wait, it is reported in the wait's place.
 */
export class Origin {
  /** As text, since an error would keep the callers' objects alive. */
  readonly stack: string | undefined;
  /** With none, the wait keeps its own name, and its own stack comes first. */
  readonly operation: string | undefined;
  readonly subject: unknown;

  constructor(operation: string | undefined, subject?: unknown) {
    this.operation = operation;
    this.subject = subject;
    // Not in the field, whose frame Firefox gives a name of its own.
    this.stack = observer && new Error().stack;
  }
}
