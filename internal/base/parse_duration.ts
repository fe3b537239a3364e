// Go's grammar for durations, with room for white space and capitals.

export const MAX_NANOSECONDS = 9223372036854775807n;

const EXAMPLE = "1h30m";

const UNITS: Record<string, number> = {
  "ns": 1,
  "us": 1e3,
  "\u00b5s": 1e3, // the micro sign
  "\u03bcs": 1e3, // the Greek letter
  "ms": 1e6,
  "s": 1e9,
  "m": 60e9,
  "h": 3600e9,
};

/** Units that people write and Go does not know: what to write, and how many. */
const LOOKALIKES: [RegExp, string, number][] = [
  [/^(d|days?)$/, "h", 24],
  [/^(w|wks?|weeks?)$/, "h", 168],
  [/^(hrs?|hours?)$/, "h", 1],
  [/^min(ute)?s?$/, "m", 1],
  [/^sec(ond)?s?$/, "s", 1],
  [/^(msecs?|millis(econds?)?)$/, "ms", 1],
];

/** A number and whatever stands where its unit belongs. */
const PART = /(\d*)(?:\.(\d*))?\s*([^\d.\s]*)\s*/y;

export function parseNanoseconds(text: string): bigint {
  const refuse = (cause: string, example = EXAMPLE) =>
    new SyntaxError(
      `Cannot parse duration ${JSON.stringify(text)}: ${cause}; ` +
        `write, for example, "${works(example) ? example : EXAMPLE}"`,
    );
  const trimmed = text.trim();
  const negative = trimmed.startsWith("-");
  const body = trimmed.replace(/^[+-]\s*/, "");
  if (body === "0") return 0n;
  if (/\d,\d/.test(body)) {
    throw refuse(
      "a comma may mark a fraction or thousands",
      withoutComma(body),
    );
  }

  let total = 0n;
  PART.lastIndex = 0;
  do {
    const [part, whole = "", fraction = "", unit = ""] = PART.exec(body)!;
    if (!whole && !fraction) {
      const where = part && ` at ${JSON.stringify(part.trim())}`;
      throw refuse(`a number is missing${where}`);
    }
    const number = `${whole || 0}${fraction && `.${fraction}`}`;
    if (!unit) throw refuse(`${number} has no unit`, `${number}s`);
    // Beside hours or seconds, "M" can only be minutes.
    if (unit === "M" && !/[hs]/i.test(body)) {
      throw refuse('"M" may mean minutes or months', `${number}m`);
    }
    const name = unit.toLowerCase();
    if (!Object.hasOwn(UNITS, name)) throw refuse(...unknown(number, unit));
    const size = UNITS[name]!;
    total += BigInt(whole) * BigInt(size) + fractionOf(size, fraction);
  } while (PART.lastIndex < body.length);

  if (total > MAX_NANOSECONDS + (negative ? 1n : 0n)) {
    throw new RangeError(
      `Cannot parse duration ${
        JSON.stringify(text)
      }: it must be within about 292 years`,
    );
  }
  return negative ? -total : total;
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

/** An example made from the user's own number may be out of range. */
function works(example: string): boolean {
  try {
    parseNanoseconds(example);
    return true;
  } catch {
    return false;
  }
}

function withoutComma(body: string): string {
  const simple = /^\d+,\d+\s*(ns|us|ms|s|m|h)$/.test(body);
  return simple ? body.replace(/,(?=\d{3}\D)/, "").replace(",", ".") : "1.5s";
}

function unknown(number: string, unit: string): [string, string] {
  if (/[+-]/.test(unit)) return ["a sign may stand only at the start", "-1h5m"];
  const cause = `${JSON.stringify(unit)} is not one of ns, us, ms, s, m and h`;
  const found = LOOKALIKES.find(([words]) => words.test(unit.toLowerCase()));
  if (!found) return [cause, EXAMPLE];
  const [, known, count] = found;
  return [cause, `${+(Number(number) * count).toFixed(6)}${known}`];
}
