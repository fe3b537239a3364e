// Spares a long run in virtual time most of its stack traces, which cost many times
// as much as the waits themselves.
//
// Waits are alike if they are one operation on one channel, selects with the same
// keys, or delays of about one length. Once a run and a kind have both had their
// share, a wait borrows the stack of a recent one, and its report says "probably".

import type { Callback } from "../timer/callback.ts";
import type { Operation } from "../wait/waiter.ts";
import { takeStack } from "./call_site.ts";

const EXACT_IN_RUN = 10_000;
const EXACT_IN_KIND = 200;
const ONE_IN = 100;

export interface Trace {
  readonly stack?: string | undefined;
  readonly borrowed?: true;
}

interface Kind {
  count: number;
  loan?: Trace;
}

export class Sampler {
  #count = 0;
  readonly #byName = new Map<unknown, Kind>();
  readonly #bySending = new WeakMap<object, Kind>();
  readonly #byObject = new WeakMap<object, Kind>();

  /** A trace to borrow, or nothing if this wait must take its own. */
  borrow(operation: Operation, subject: unknown): Trace | undefined {
    if (++this.#count <= EXACT_IN_RUN || subject === undefined) {
      return undefined;
    }
    const kind = this.#kindOf(operation, subject);
    if (++kind.count <= EXACT_IN_KIND) return undefined;
    if (kind.loan && kind.count % ONE_IN > 0) return kind.loan;
    const error = takeStack();
    return kind.loan = {
      borrowed: true,
      get stack() {
        return error.stack;
      },
    };
  }

  #kindOf(operation: Operation, subject: unknown): Kind {
    const name = nameOf(operation, subject);
    const kinds = name
      ? this.#byName
      : operation === "send"
      ? this.#bySending
      : this.#byObject;
    const key = (name ?? subject) as object;
    let kind = kinds.get(key);
    if (!kind) kinds.set(key, kind = { count: 0 });
    return kind;
  }
}

function nameOf(operation: Operation, subject: unknown): string | undefined {
  if (operation === "select") {
    const arms = subject as unknown[];
    let name = "select";
    // Its table has a key and a case in turn.
    for (let i = 0; i < 8; i += 2) name += ` ${arms[i]}`;
    return name;
  }
  if (operation !== "sleep" && operation !== "callback") return undefined;
  const ms = operation === "sleep"
    ? subject as number
    : (subject as Callback).delay;
  return operation + Math.ceil(Math.log2(ms));
}
