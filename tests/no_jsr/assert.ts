// Stands in for the parts of `@std/assert` in use, where JSR is out of reach.
// It may refuse more than the real one does, but never less, in types as well.

import { deepStrictEqual, fail, ok, strictEqual } from "node:assert";
import { inspect, stripVTControlCharacters as plain } from "node:util";
import { difference } from "./difference.ts";

// deno-lint-ignore no-explicit-any
type ErrorClass<E = Error> = abstract new (...args: any[]) => E;

export function assert(value: unknown, message?: string): asserts value {
  ok(value, message ?? "Expected a true value");
}

export function assertEquals<T>(actual: T, expected: T, message?: string) {
  deepStrictEqual(actual, expected, message);
  const path = difference(actual, expected);
  if (path !== undefined) fail(message ?? `The values differ at value${path}`);
}

export function assertStrictEquals<T>(
  actual: unknown,
  expected: T,
  message?: string,
): asserts actual is T {
  strictEqual(actual, expected, message);
}

/** What may follow the function: a message, or what the error must be like. */
type Expected =
  | [message?: string | undefined]
  | [Kind: ErrorClass, part?: string | undefined, message?: string | undefined];

function refuse(problem: string, [first, , third]: Expected): never {
  const message = typeof first === "string" ? first : third;
  fail(message ? `${problem}: ${message}` : problem);
}

function check(error: unknown, expected: Expected): unknown {
  const [Kind, part = ""] = expected;
  if (Kind === undefined || typeof Kind === "string") return error;
  const fits = error instanceof Error && error instanceof Kind &&
    plain(error.message).includes(plain(part));
  if (fits) return error;
  const got = inspect(error);
  refuse(`Expected ${Kind.name} with "${part}", but got ${got}`, expected);
}

export function assertThrows(fn: () => unknown, message?: string): unknown;
export function assertThrows<E extends Error = Error>(
  fn: () => unknown,
  Kind: ErrorClass<E>,
  part?: string,
  message?: string,
): E;
export function assertThrows(fn: () => unknown, ...expected: Expected) {
  try {
    fn();
  } catch (error) {
    return check(error, expected);
  }
  refuse("The function did not throw", expected);
}

export function assertRejects(
  fn: () => PromiseLike<unknown>,
  message?: string,
): Promise<unknown>;
export function assertRejects<E extends Error = Error>(
  fn: () => PromiseLike<unknown>,
  Kind: ErrorClass<E>,
  part?: string,
  message?: string,
): Promise<E>;
export async function assertRejects(
  fn: () => PromiseLike<unknown>,
  ...expected: Expected
) {
  let promise;
  try {
    promise = fn();
  } catch (error) {
    refuse(
      `The function gave no promise, but threw ${inspect(error)}`,
      expected,
    );
  }
  if (typeof promise !== "object" || typeof promise?.then !== "function") {
    refuse("The function gave no promise", expected);
  }
  try {
    await promise;
  } catch (error) {
    return check(error, expected);
  }
  refuse("The promise did not reject", expected);
}
