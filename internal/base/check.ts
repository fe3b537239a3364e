// Argument checks. `action` completes the sentence "Cannot ...".

import { ASYNC_ITERATOR } from "./inspect.ts";

/**
 * The key under which a public object keeps its `Case`. Each copy of the
 * library has a key of its own.
 */
export const CASE: unique symbol = Symbol("lazychan");

/**
 * Whether an object, or a prototype of it, comes from another copy of the
 * library.
 */
function isForeign(object: object | null): boolean {
  return !!object && (
    Object.getOwnPropertySymbols(object).some((key) =>
      key !== CASE && key.description === "lazychan"
    ) || isForeign(Object.getPrototypeOf(object))
  );
}

/** Names a value for an error message. An object is named by its class. */
function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (Object(value) !== value) return String(value);
  if (isForeign(value!)) return "one from a second copy of lazychan";
  return Object.getPrototypeOf(value)?.constructor?.name || "an object";
}

/** Builds the error for an argument that is not what it `must` be. */
export function invalid(
  action: string,
  must: string,
  value: unknown,
  Kind: new (message: string) => Error = TypeError,
): Error {
  return new Kind(`Cannot ${action}: ${must}, received ${describe(value)}`);
}

/** What follows "must be a channel", if `value` is an async iterable or a stream. */
export function iterableHint(value: unknown): string {
  const { getReader, [ASYNC_ITERATOR]: iterate } = Object(value);
  return getReader || iterate
    ? ", such as fromIterable() makes of an async iterable or a stream"
    : "";
}

export function checkNumber(action: string, name: string, value: number): void {
  if (typeof value !== "number" || Number.isNaN(value)) {
    const Kind = typeof value === "number" ? RangeError : TypeError;
    throw invalid(action, `${name} must be a number`, value, Kind);
  }
}

export function checkPositive(
  action: string,
  name: string,
  value: number,
): void {
  checkNumber(action, name, value);
  if (value <= 0) {
    throw invalid(action, `${name} must be positive`, value, RangeError);
  }
}

export function checkNotNegative(
  action: string,
  name: string,
  value: number,
): void {
  checkNumber(action, name, value);
  if (value < 0) {
    throw invalid(action, `${name} must not be negative`, value, RangeError);
  }
}

export function checkCount(
  action: string,
  name: string,
  value: number,
  least = 1,
): void {
  checkNumber(action, name, value);
  if (value < least || Math.floor(value) !== value) {
    const must = `${name} must be a whole number from ${least}, or Infinity`;
    throw invalid(action, must, value, RangeError);
  }
}

export function checkFunction(
  action: string,
  name: string,
  value: unknown,
): void {
  if (typeof value !== "function") {
    throw invalid(action, `${name} must be a function`, value);
  }
}

/**
 * Tests the members and not the class, since jsdom and frames have their own
 * signals.
 */
export function isSignal(value: unknown): value is AbortSignal {
  const signal = value as AbortSignal | undefined;
  return typeof signal?.aborted === "boolean" &&
    typeof signal.addEventListener === "function" &&
    typeof signal.removeEventListener === "function";
}

/** Reads the option `name`. Only `undefined` counts as leaving it out. */
export function option<O extends object, K extends keyof O, D = undefined>(
  action: string,
  options: O | undefined,
  name: K,
  fallback?: D,
): Exclude<O[K], undefined> | D {
  if (options === undefined) return fallback as D;
  if (typeof options !== "object" || options === null || isSignal(options)) {
    throw invalid(action, `options must be like { ${String(name)} }`, options);
  }
  const value = options[name];
  return (value === undefined ? fallback : value) as D;
}

export function flagOption<K extends string>(
  action: string,
  options: { [P in K]?: boolean | undefined } | undefined,
  name: K,
): boolean | undefined {
  const flag = option(action, options, name);
  if (flag === undefined || typeof flag === "boolean") return flag;
  throw invalid(action, `${name} must be a boolean`, flag);
}

export function signalOption(
  action: string,
  options: { signal?: AbortSignal | undefined } | undefined,
): AbortSignal | undefined {
  const signal = option(action, options, "signal");
  if (signal === undefined || isSignal(signal)) return signal;
  throw invalid(action, "signal must be an AbortSignal", signal);
}
