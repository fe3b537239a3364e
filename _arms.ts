// Reads the cases of one select into a table.

import { CASE, type Case, caseOf } from "./_case.ts";
import { invalid, isSignal } from "./_check.ts";
import type { Key } from "./_outcome.ts";
import { signalCase } from "./_signal.ts";

const MAX_CASES = 65536;

const { hasOwnProperty } = Object.prototype;
/** `caseOf`, written out for the loop: V8 checks an import at each use. */
const caseKey: typeof CASE = CASE;

/** Pairs of a key and its case, and then some unused slots. */
export type Arms = (Key | Case)[];

/**
 * Reads each case once into `arms`, and returns how many slots that has filled.
 * Getters run here, before anything is polled.
 */
export function readArms(cases: object, arms: Arms): number {
  if (typeof cases !== "object" || cases === null) throw notCases(cases);
  let end = 0;
  let size = 0;
  if (Array.isArray(cases)) {
    size = cases.length;
    if (size > MAX_CASES) throw tooMany(size);
    for (let i = 0; i < size; i++) end = add(arms, end, cases, i, cases[i]);
    return end;
  }
  // V8 runs this very form with no lookups, whatever the object's shape.
  for (const key in cases) {
    if (!hasOwnProperty.call(cases, key)) continue;
    size++;
    end = add(arms, end, cases, key, (cases as Record<string, unknown>)[key]);
  }
  if (size > MAX_CASES) throw tooMany(size);
  // A promise, a map or a channel would pass for an object without cases.
  if (size === 0 && (cases.constructor ?? Object).name !== "Object") {
    throw notCases(cases);
  }
  return end;
}

function add(
  arms: Arms,
  end: number,
  cases: object,
  key: Key,
  value: unknown,
): number {
  if (value === null || value === undefined) return end;
  arms[end] = key;
  arms[end + 1] = (value as Partial<Case>)[caseKey] ??
    otherCase(cases, key, value);
  return end + 2;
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
