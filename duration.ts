/**
 * Durations in milliseconds: constants for the units, and text such as `1h30m`.
 *
 * ```ts
 * import { formatDuration, MINUTE, parseDuration } from "@lazychan/core/duration";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(parseDuration("1h30m"), 90 * MINUTE);
 * assertEquals(formatDuration(90 * MINUTE), "1h30m0s");
 * ```
 *
 * @module
 */

import { checkNumber, invalid } from "./internal/base/check.ts";
import {
  MAX_NANOSECONDS,
  parseNanoseconds,
} from "./internal/base/parse_duration.ts";

/** A nanosecond, in milliseconds. */
export const NANOSECOND: number = 1e-6;
/** A microsecond, in milliseconds. */
export const MICROSECOND: number = 1e-3;
/** A millisecond, the unit of every delay. */
export const MILLISECOND: number = 1;
/** A second, in milliseconds. */
export const SECOND: number = 1000;
/** A minute, in milliseconds. */
export const MINUTE: number = 60_000;
/** An hour, in milliseconds. */
export const HOUR: number = 3_600_000;

const MAX_LENGTH = 1024;

/**
 * Reads a duration such as `1h30m`, `-1.5s`, `1 hour 30 min` or `PT1H30M`. The
 * units are `ns`, `us` or `µs`, `ms`, `s`, `m` and `h`, or their English words,
 * in any letter case.
 *
 * @example Usage
 * ```ts
 * import { parseDuration } from "@lazychan/core/duration";
 * import { assertEquals, assertThrows } from "@std/assert";
 *
 * assertEquals(parseDuration("1m 1.5s"), 61_500);
 * assertThrows(() => parseDuration("1d"), SyntaxError, '"24h"');
 * ```
 *
 * @returns Milliseconds, to the nanosecond as far as a double allows.
 * @throws {SyntaxError} If the text is unknown or ambiguous, as `5` and `5M` are.
 * @throws {RangeError} Beyond about 292 years, or above 1,024 characters.
 */
export function parseDuration(text: string): number {
  if (typeof text !== "string") {
    throw invalid("parse duration", "text must be a string", text);
  }
  if (text.length > MAX_LENGTH) {
    const must = `text must have at most ${MAX_LENGTH} characters`;
    throw invalid("parse duration", must, text.length, RangeError);
  }
  // By way of text, which rounds once. A division would round twice.
  return Number(`${parseNanoseconds(text)}e-6`);
}

/**
 * Writes a duration as text such as `1h30m0s`, rounded to the nanosecond.
 *
 * @example Usage
 * ```ts
 * import { formatDuration, HOUR } from "@lazychan/core/duration";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(formatDuration(HOUR), "1h0m0s");
 * assertEquals(formatDuration(0.0015), "1.5µs");
 * ```
 *
 * @throws {RangeError} Beyond about 292 years, and for `NaN`.
 */
export function formatDuration(ms: number): string {
  checkNumber("format duration", "ms", ms);
  if (Math.abs(ms) > Number(`${MAX_NANOSECONDS}e-6`)) {
    const must = "ms must be within about 292 years";
    throw invalid("format duration", must, ms, RangeError);
  }
  const ns = toNanoseconds(Math.abs(ms));
  if (ns === 0n) return "0s";
  return (ms < 0 ? "-" : "") + spell(ns);
}

function toNanoseconds(ms: number): bigint {
  // Where the shortest spelling will do, `toFixed` would add digits of noise.
  const text = /^\d+(\.\d{1,6})?$/.test(`${ms}`) ? `${ms}` : ms.toFixed(6);
  const [whole, fraction = ""] = text.split(".");
  return BigInt(whole + fraction.padEnd(6, "0"));
}

function spell(ns: bigint): string {
  if (ns < 1000n) return `${ns}ns`;
  if (ns < 1_000_000n) return `${decimal(ns, 3)}µs`;
  if (ns < 1_000_000_000n) return `${decimal(ns, 6)}ms`;
  const minutes = ns / 60_000_000_000n;
  const seconds = `${decimal(ns % 60_000_000_000n, 9)}s`;
  if (minutes === 0n) return seconds;
  return `${minutes < 60n ? "" : `${minutes / 60n}h`}${
    minutes % 60n
  }m${seconds}`;
}

/** `n` with its last `places` digits behind the point, less trailing zeros. */
function decimal(n: bigint, places: number): string {
  const digits = `${n}`.padStart(places + 1, "0");
  return `${digits.slice(0, -places)}.${digits.slice(-places)}`
    .replace(/\.?0*$/, "");
}
