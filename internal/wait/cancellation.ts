// Tells a group's `cancel()` from a failure, and its echoes from real errors.

import { abort } from "../host/abort.ts";
import { attempt } from "../host/globals.ts";

/** The signal whose listeners are being told of a `cancel()`. */
let cancelling: AbortSignal | undefined;

export function abortAsCancel(
  controller: AbortController,
  reason: unknown,
): void {
  const outer = cancelling;
  cancelling = controller.signal;
  try {
    abort(controller, reason);
  } finally {
    cancelling = outer;
  }
}

/**
 * In an abort listener: whether the abort began as a `cancel()`. It may have come
 * by way of `withTimeout` or `AbortSignal.any`, which pass it on at once.
 */
export function isCancel(reason: unknown): boolean {
  return !!cancelling && Object.is(cancelling.reason, reason);
}

/** Those of the web platform and Node, and those of axios, got and undici. */
const ABORT_NAMES = /^(Abort|Canceled|Cancel)Error$/;
const ABORT_CODES = /^(ABORT_ERR|ERR_CANCELED|(UND_)?ERR_ABORTED)$/;

interface Link {
  readonly name?: unknown;
  readonly code?: unknown;
  readonly cause?: Link;
}

/** Whether `error` only says that work has stopped for an abort with `reason`. */
export function isEcho(error: unknown, reason: unknown): boolean {
  // Any value can be thrown, and reading it may throw again.
  return !!attempt(() => {
    if (Object.is(error, reason)) return true;
    const { name, code } = Object(error) as Link;
    if (ABORT_NAMES.test(`${name}`) || ABORT_CODES.test(`${code}`)) return true;
    const chain = new Set([error as Link | undefined]);
    for (const link of chain) {
      if (Object.is(link, reason)) return true;
      // A getter could make new causes for ever.
      if (chain.size < 10_000) chain.add(link?.cause);
    }
  });
}
