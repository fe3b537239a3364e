// Spares a long test in virtual time most of its stack traces, which cost many
// times as much as the waits themselves.
//
// Waits are of one kind if they are one operation on one channel, selects with
// the same keys, or delays of about one length. Once both the test and the kind
// have taken many stacks, a wait borrows that of a recent one, and its report
// says "probably".

import type { Callback } from "../timer/callback.ts";
import { type Arms, casesIn } from "../wait/select.ts";
import type { Operation } from "../wait/waiter.ts";
import { takeStack } from "./call_site.ts";

const EXACT_IN_TEST = 10_000;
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
    if (++this.#count <= EXACT_IN_TEST || subject === undefined) return;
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
    // A large select is told by the first four keys that it polled.
    const firstCases = casesIn((subject as Arms).slice(0, 8));
    return `select ${firstCases.map(([key]) => key)}`;
  }
  if (operation !== "sleep" && operation !== "callback") return undefined;
  const ms = operation === "sleep"
    ? subject as number
    : (subject as Callback).delay;
  return operation + Math.ceil(Math.log2(ms));
}
