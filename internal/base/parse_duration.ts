// Go's grammar for durations, with room for white space, capitals and English
// words; and the time part of ISO 8601.

export const MAX_NANOSECONDS = 9223372036854775807n;

const EXAMPLE = "1h30m";

/** Go's name for a unit, its nanoseconds, and the ways to write it. */
const UNITS: [string, number, RegExp][] = [
  ["h", 3600e9, /^(h|(hr|hour)s?)$/],
  ["m", 60e9, /^(m|min(ute)?s?)$/],
  ["s", 1e9, /^(s|sec(ond)?s?)$/],
  ["ms", 1e6, /^(ms|msecs?|milli(sec(ond)?)?s?)$/],
  // With the micro sign, or the Greek letter.
  ["us", 1e3, /^([u\u00b5\u03bc]s(ecs?)?|micro(sec(ond)?)?s?)$/],
  ["ns", 1, /^(ns|nsecs?|nano(sec(ond)?)?s?)$/],
];

/** Units that are refused, since a day has no fixed length, and their usual hours. */
const CALENDAR_UNITS: [RegExp, number][] = [
  [/^(d|days?)$/, 24],
  [/^(w|wks?|weeks?)$/, 168],
];

/** A number and whatever stands where its unit belongs. */
const PART = /(\d*)(?:\.(\d*))?\s*([^\d.\s]*)\s*/g;

/** A whole number with its digits in threes, such as `10,000` or `10 000`. */
const THOUSANDS = /(?<![\d.]|\d,)[1-9]\d{0,2}([,\s_'])\d{3}(?:\1\d{3})*(?!\d)/g;

/** Such as `1e-7`, which is how programs print a small number. */
const EXPONENTIAL = /[\d.]+e[+-]?\d+/gi;

const MISPLACED_SIGN_HINT = "-1h5m";

interface Part {
  readonly text: string;
  readonly whole: string;
  readonly fraction: string;
  readonly unit: string;
}

/** Why a text is refused, and a spelling of all of it that may be what was meant. */
interface Refusal {
  readonly cause: string;
  readonly hint?: string | undefined;
}

export function parseNanoseconds(text: string): bigint {
  const result = read(text);
  if (typeof result === "bigint") return result;
  const start = `Cannot parse duration ${JSON.stringify(text)}`;
  if (!result) {
    throw new RangeError(`${start}: it must be within about 292 years`);
  }
  const { cause, hint = EXAMPLE } = result;
  // A hint made from the user's own numbers may be out of range.
  const example = typeof read(hint) === "bigint" ? hint : EXAMPLE;
  throw new SyntaxError(`${start}: ${cause}; write, for example, "${example}"`);
}

/** Gives nothing for a duration that is out of range. */
function read(text: string): bigint | Refusal | undefined {
  const trimmed = text.trim();
  if (trimmed.search(EXPONENTIAL) >= 0) {
    const hint = trimmed.replace(EXPONENTIAL, withNoExponent);
    return { cause: "exponents are not read", hint };
  }
  const sign = trimmed.startsWith("-") ? "-" : "";
  const body = trimmed.replace(/^[+-]\s*/, "");
  if (body === "0") return 0n;
  if (/^P/i.test(body)) return readIso(body, sign === "-");

  const cause = /\d,\d/.test(body)
    ? "a comma may mark a fraction or thousands"
    : partsOf(body).map((part) => faultOf(part, body)).find(Boolean);
  if (cause) {
    const hint = /[+-]/.test(body)
      ? MISPLACED_SIGN_HINT
      : sign + (respell(body) ?? EXAMPLE);
    return { cause, hint };
  }

  let total = 0n;
  for (const { whole, fraction, unit } of partsOf(body)) {
    const size = UNITS[unitIndex(unit)]![1];
    total += BigInt(whole) * BigInt(size) + fractionOf(size, fraction);
  }
  if (total > MAX_NANOSECONDS + (sign ? 1n : 0n)) return undefined;
  return sign ? -total : total;
}

function withNoExponent(number: string): string {
  const plain = `${+number}`;
  return plain.includes("e")
    ? (+number).toFixed(15).replace(/\.?0+$/, "")
    : plain;
}

/** Respells ISO 8601 in Go's grammar, and reads that. */
function readIso(body: string, isNegated: boolean): ReturnType<typeof read> {
  // Programs write parts of the date that are zero, and Java gives each a sign.
  const n = "[+-]?(?:\\d+(?:\\.\\d*)?|\\.\\d+)";
  const date = `(${n}y)?(${n}m)?(${n}w)?(${n}d)?`;
  const time = `(${n}h)?(${n}m)?(${n}s)?`;
  // In ISO 8601 a comma always marks a fraction.
  const match = body.replaceAll(",", ".").toLowerCase()
    .match(`^p(?=.)${date}(?:t(?=.)${time})?$`);
  const [years, months, ...others] = match?.slice(1) ?? [];
  if (!match || isNotZero(years) || isNotZero(months)) {
    return {
      cause: "of ISO 8601 it takes hours, minutes and seconds, after PT",
    };
  }
  const parts = others.filter(isNotZero);
  const negatives = parts.filter((part) => part.startsWith("-")).length;
  if (negatives > 0 && negatives < parts.length) {
    return { cause: "its parts have mixed signs", hint: MISPLACED_SIGN_HINT };
  }
  const sign = isNegated === negatives > 0 ? "" : "-";
  return read(sign + (parts.join("").replace(/[+-]/g, "") || "0"));
}

function isNotZero(part: string | undefined): boolean {
  return /[1-9]/.test(part ?? "");
}

function partsOf(body: string): Part[] {
  return [...body.matchAll(PART)]
    .filter(([text]) => text || !body)
    .map(([text, whole = "", fraction = "", unit = ""]) => ({
      text,
      whole,
      fraction,
      unit,
    }));
}

function unitIndex(unit: string): number {
  return UNITS.findIndex(([, , spellings]) =>
    spellings.test(unit.toLowerCase())
  );
}

function numberOf({ whole, fraction }: Part): string {
  const digits = fraction.replace(/0+$/, "");
  return `${BigInt(whole)}${digits && `.${digits}`}`;
}

function faultOf(part: Part, body: string): string | undefined {
  const { text, whole, fraction, unit } = part;
  if (!whole && !fraction) {
    return `a number is missing${text && ` at ${JSON.stringify(text.trim())}`}`;
  }
  if (!unit) return `${numberOf(part)} has no unit`;
  // Beside hours or seconds, "M" can only be minutes.
  if (unit === "M" && !/[hs]/i.test(body)) {
    return '"M" may mean minutes or months';
  }
  if (/[+-]/.test(unit)) return "a sign may stand only at the start";
  if (unitIndex(unit) >= 0) return undefined;
  return `${
    JSON.stringify(unit)
  } is not one of ns, us, ms, s, m and h, or their English words`;
}

/** The whole of a refused text in Go's units, if each part has a likely meaning. */
function respell(body: string): string | undefined {
  const tidy = body.replace(THOUSANDS, (number) => number.replace(/\D/g, ""))
    .replace(/(?<=\d),(?=\d)/g, ".").replace(/,|\band\b/gi, " ").trim();
  let hours = 0;
  let rest = "";
  // A bare number is in the unit below the one before it, or else in seconds.
  let index = unitIndex("m");
  const parts = partsOf(tidy);
  for (const part of parts) {
    if (!part.whole && !part.fraction) return undefined;
    // Two numbers in a row may be one, and a guess could be far off.
    if (!part.unit && part !== parts.at(-1)) return undefined;
    const unit = part.unit.toLowerCase();
    const inHours = CALENDAR_UNITS.find(([words]) => words.test(unit))?.[1];
    if (inHours) index = -1;
    else if ((index = unit ? unitIndex(unit) : index + 1) < 0) return undefined;
    if (index >= UNITS.length) return undefined;
    if (index <= 0) hours += Number(numberOf(part)) * (inHours ?? 1);
    else rest += numberOf(part) + UNITS[index]![0];
  }
  return (hours || !rest ? `${+hours.toFixed(9)}h` : "") + rest;
}

/**
 * Go keeps the digits that fit 63 bits and scales them in floating point. Exact
 * arithmetic would now and then differ from it by a nanosecond.
 */
function fractionOf(unit: number, digits: string): bigint {
  let kept = 0n;
  let scale = 1;
  for (const digit of digits) {
    const next = kept * 10n + BigInt(digit);
    if (next > MAX_NANOSECONDS + 1n) break;
    kept = next;
    scale *= 10;
  }
  return BigInt(Math.trunc(Number(kept) * (unit / scale)));
}
