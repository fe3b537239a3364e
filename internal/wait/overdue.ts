// A call is overdue if the user's work behind it was told to stop, and has not.
// That is no wait, so nothing counts it. But a report shows it.

/** A call that may become overdue. */
export type Stoppable = "withTimeout" | "fromIterable";

/** `work` is any object that stands for the call. The observer holds it weakly. */
export interface OverdueObserver {
  /** The user's call is on the stack. */
  called(work: object, operation: Stoppable): void;
  /** `what` is the line for the report. */
  toldToStop(work: object, what: string): void;
  stopped(work: object): void;
}

export let overdueObserver: OverdueObserver | undefined;

export function observeOverdue(observer: OverdueObserver | undefined): void {
  overdueObserver = observer;
}
