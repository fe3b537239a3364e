// Stands in for the parts of `@std/assert` in use, where JSR is out of reach.

import { deepStrictEqual, fail, ok, strictEqual } from "node:assert";

type ErrorClass = abstract new (...args: never[]) => Error;

export function assert(value: unknown, message?: string): asserts value {
  ok(value, message ?? "Expected a true value");
}

export function assertEquals<T>(actual: T, expected: T, message?: string) {
  deepStrictEqual(actual, expected, message);
}

export function assertStrictEquals<T>(actual: unknown, expected: T) {
  strictEqual(actual, expected);
}

function check(error: unknown, Kind?: ErrorClass, part = ""): unknown {
  if (Kind && !(error instanceof Kind && error.message.includes(part))) {
    fail(`Expected ${Kind.name} with "${part}", but got ${error}`);
  }
  return error;
}

export function assertThrows(
  fn: () => unknown,
  Kind?: ErrorClass,
  part?: string,
) {
  try {
    fn();
  } catch (error) {
    return check(error, Kind, part);
  }
  fail("Expected the function to throw");
}

export function assertRejects(
  fn: () => Promise<unknown>,
  Kind?: ErrorClass,
  part?: string,
) {
  return fn().then(
    () => fail("Expected the promise to reject"),
    (error) => check(error, Kind, part),
  );
}
