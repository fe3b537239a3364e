// Aborts on any host. React Native has no `DOMException`, and its signals have no
// `reason`.

/** A `DOMException` of that name where the host has them, and else an `Error`. */
export function namedError(name: string, message: string): Error {
  return typeof DOMException === "function"
    ? new DOMException(message, name)
    : Object.assign(new Error(message), { name });
}

export function abortError(message = "The operation was aborted"): Error {
  return namedError("AbortError", message);
}

/** Why a signal has aborted. */
export function reasonOf({ reason }: { reason: unknown }): unknown {
  return reason === undefined ? abortError() : reason;
}

/** Aborts, and makes sure that the signal has a reason. */
export function abort(controller: AbortController, reason: unknown): void {
  const signal: object = controller.signal;
  if (!("reason" in signal)) {
    Object.assign(signal, { reason: reasonOf({ reason }) });
  }
  controller.abort(reason);
}
