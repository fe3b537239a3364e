// The cases of one select, read into a table that is used again by the next.

import { type Case, caseOf } from "./_case.ts";
import { invalid, isSignal } from "./_check.ts";
import { signalCase } from "./_signal.ts";
import { type Key, type Wait, Waiter } from "./_wait.ts";
import type { Received } from "./chan.ts";

const MAX_CASES = 65536;
/** A table that has grown beyond this is not kept. */
const KEPT_CASES = 1024;

const { hasOwnProperty } = Object.prototype;

/** Absent while in use, since a getter or a transform may select too. */
let spare: Arms | undefined;

export function borrowArms(): Arms {
  const arms = spare ?? new Arms();
  spare = undefined;
  return arms;
}

class Arms {
  /** The key of the case that `poll` did. */
  chosen: Key = undefined;
  #count = 0;
  readonly #keys: Key[] = [];
  readonly #targets: (Case | undefined)[] = [];

  /** Reads each case once. Getters run here, before anything is polled. */
  read(cases: object): void {
    if (typeof cases !== "object" || cases === null) throw notCases(cases);
    let size = 0;
    if (Array.isArray(cases)) {
      size = cases.length;
      if (size > MAX_CASES) throw tooMany(size);
      for (let i = 0; i < size; i++) this.#add(cases, i, cases[i]);
      return;
    }
    // V8 runs this very form with no lookups, whatever the object's shape.
    for (const key in cases) {
      if (!hasOwnProperty.call(cases, key)) continue;
      size++;
      this.#add(cases, key, (cases as Record<string, unknown>)[key]);
    }
    if (size > MAX_CASES) throw tooMany(size);
    // A promise, a map or a channel would pass for an object without cases.
    if (size === 0 && (cases.constructor ?? Object).name !== "Object") {
      throw notCases(cases);
    }
  }

  /**
   * Does the first case that is ready. The order is a shuffle, drawn only as far
   * as it is needed, which makes the choice uniform among the ready cases.
   */
  poll(priority: boolean | undefined): Received<unknown> | undefined {
    const keys = this.#keys;
    const targets = this.#targets;
    for (let i = 0, left = this.#count; left > 0; i++, left--) {
      const j = priority || left === 1 ? i : i + (Math.random() * left | 0);
      const key = keys[j];
      const target = targets[j]!;
      const r = target.poll();
      if (r !== undefined) {
        this.chosen = key;
        return r;
      }
      keys[j] = keys[i];
      keys[i] = key;
      targets[j] = targets[i];
      targets[i] = target;
    }
  }

  /** Queues on every case, in the order in which they were polled. */
  enqueue(wait: Wait): void {
    for (let i = 0; i < this.#count; i++) {
      this.#targets[i]!.enqueue(wait.add(new Waiter(wait, this.#keys[i])));
    }
  }

  giveBack(): void {
    for (let i = 0; i < this.#count; i++) this.#targets[i] = undefined;
    if (this.#count <= KEPT_CASES) spare = this;
    this.#count = 0;
  }

  #add(cases: object, key: Key, value: unknown): void {
    if (value === null || value === undefined) return;
    this.#targets[this.#count] = caseOf(value) ?? otherCase(cases, key, value);
    this.#keys[this.#count++] = key;
  }
}

function tooMany(size: number): Error {
  return invalid("select", `at most ${MAX_CASES} cases fit`, size, RangeError);
}

function notCases(cases: unknown): Error {
  return invalid("select", "cases must be a plain object or an array", cases);
}

function otherCase(cases: object, key: Key, value: object): Case {
  if (isSignal(value)) return signalCase(value);
  if (caseOf(cases)) throw notCases(cases);
  const { then, c } = value as { then?: unknown; c?: unknown };
  const must = typeof then === "function"
    ? "must be the channel itself in place of recv(), sendCase() in place of send(), after() in place of sleep(), or fromPromise()"
    : caseOf(c)
    ? "must be the timer's channel, .c"
    : "must be a channel, a sendCase(), an AbortSignal or null";
  throw invalid("select", `case ${JSON.stringify(key)} ${must}`, value);
}
