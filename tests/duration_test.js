import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import * as fc from "fast-check";
import {
  formatDuration,
  HOUR,
  MICROSECOND,
  MILLISECOND,
  MINUTE,
  NANOSECOND,
  parseDuration,
  SECOND,
} from "../duration.ts";

const SEEDED = { seed: 1, numRuns: 5000 };

describe("parseDuration", () => {
  it("agrees with the constants", () => {
    assertEquals(["1ns", "1us", "1ms", "1s", "1m", "1h"].map(parseDuration), [
      NANOSECOND,
      MICROSECOND,
      MILLISECOND,
      SECOND,
      MINUTE,
      HOUR,
    ]);
  });

  it("takes durations as people type them", () => {
    for (
      const text of [
        " 1h 30m\n",
        "1H30M",
        "1 h\t30 m",
        "+ 90m",
        "5400S",
        "5400000Ms",
        "5400000000ΜS",
        "1h\u00a030m",
        "89M60s",
        "90 min",
        "90 Minutes",
        "1 hour 30 minutes",
        "1hr30mins",
        "1.5 hours",
        "5400 secs",
        "5400000 milliseconds",
        "5400000000 usec",
        "5400000000 microseconds",
        "5400000000000 nanos",
        "PT1H30M",
        "PT90M",
        "pt1,5h",
        "PT1H29M60.0S",
      ]
    ) {
      assertEquals(parseDuration(text), 90 * MINUTE, text);
    }
    assertEquals(["-PT1S", "- 1 second"].map(parseDuration), [-1000, -1000]);
    assertEquals([" 0 ", "-0s"].map(parseDuration), [0, 0]);
  });

  it("takes ISO 8601 as programs write it", () => {
    const durations = {
      "P0DT0H1M0S": 60_000,
      "P0D": 0,
      "-P0W": 0,
      "P0Y0M0DT1H30M": 5_400_000,
      "P0Y00M0W0,0DT0.5S": 500,
      "PT-11H-11M": -40_260_000,
      "PT-0.5S": -500,
      "P0Y0M0DT-1H0M-1S": -3_601_000,
      "PT+1M1S": 61_000,
      "-PT-1M": 60_000,
      "PT-0S": 0,
    };
    for (const [text, ms] of Object.entries(durations)) {
      assertEquals(parseDuration(text), ms, text);
    }
  });

  it("names the cause of a refusal, and a spelling that works", () => {
    const refusals = [
      ["5M", "minutes or months", "5m"],
      ["5", "no unit", "5s"],
      ["1h 30", "no unit", "1h30m"],
      ["2m30", "no unit", "2m30s"],
      ["-5", "no unit", "-5s"],
      ["1d12h", '"d"', "36h"],
      ["-7d", '"d"', "-168h"],
      ["1w 1d 90 min", '"w"', "192h90m"],
      ["P1DT12H", '"d"', "36h"],
      ["P1M", "ISO 8601", "1h30m"],
      ["P0Y0M1DT0H", '"d"', "24h"],
      ["P0.5D", '"d"', "12h"],
      ["P-1D", '"d"', "-24h"],
      ["P1Y0M0D", "ISO 8601", "1h30m"],
      ["P0.0.0D", "ISO 8601", "1h30m"],
      ["PT-6H3M", "mixed signs", "-1h5m"],
      ["P-1DT23H59M0S", "mixed signs", "-1h5m"],
      ["1e-7ms", "exponents are not read", "0.0000001ms"],
      ["-1.5E+3 s", "exponents are not read", "-1500 s"],
      ["PT1e-06S", "exponents are not read", "PT0.000001S"],
      ["1e400s", "exponents are not read", "1h30m"],
      ["PT", "ISO 8601", "1h30m"],
      ["PT5S1H", "ISO 8601", "1h30m"],
      ["-5M", "minutes or months", "-5m"],
      ["-2m 1,5s", "comma", "-2m1.5s"],
      ["2 hours and 5 minutes", "number is missing", "2h5m"],
      ["1d", '"d" is not one of', "24h"],
      ["1.5 weeks", '"weeks"', "252h"],
      ["1,5s", "comma", "1.5s"],
      ["1,500ms", "comma", "1500ms"],
      ["0,500s", "comma", "0.5s"],
      ["1234,500s", "comma", "1234.5s"],
      ["10 000 s", "no unit", "10000s"],
      ["1\u202f000\u202f000,50 ms", "comma", "1000000.5ms"],
      ["1_000ms", '"_"', "1000ms"],
      ["1.000.000s", "no unit", "1h30m"],
      ["10 00 s", "no unit", "1h30m"],
      ["007", "no unit", "7s"],
      ["1h-5m", "sign", "-1h5m"],
      ["1constructor", '"constructor"', "1h30m"],
      ["", "number is missing", "1h30m"],
    ];
    for (const [text, cause, spelling] of refusals) {
      const { message } = assertThrows(
        () => parseDuration(text),
        SyntaxError,
        cause,
      );
      assert(message.endsWith(`"${spelling}"`), message);
    }
  });

  it("keeps to Go's range and to 1,024 characters", () => {
    assertEquals(parseDuration("2562047h47m16.854775807s"), 2 ** 63 / 1e6);
    assertEquals(parseDuration("-9223372036854775808ns"), -(2 ** 63) / 1e6);
    assertThrows(
      () => parseDuration("9223372036854775808ns"),
      RangeError,
      "292 years",
    );
    assertEquals(parseDuration(`0.${"9".repeat(1021)}s`), 1000);
    assertEquals(parseDuration(`0.${"0".repeat(1020)}1h`), 0);
    assertThrows(() => parseDuration("1s".padEnd(1025)), RangeError, "1024");
    assertThrows(() => parseDuration(5), TypeError, "string");
  });

  it("gives a number or one of its two errors for any string", async () => {
    const pieces = fc.constantFrom(
      ..."0159.,+- \tnuµmshMHdePTDYS",
      "999999999999",
      "ms",
    );
    await fc.assert(
      fc.property(
        fc.oneof(fc.string({ unit: "binary" }), fc.string({ unit: pieces })),
        (text) => {
          try {
            return Number.isFinite(parseDuration(text));
          } catch (error) {
            if (!error.message.startsWith("Cannot parse duration")) {
              return false;
            }
            if (error instanceof RangeError) return true;
            return error instanceof SyntaxError &&
              Number.isFinite(
                parseDuration(/"([^"]+)"$/.exec(error.message)[1]),
              );
          }
        },
      ),
      { ...SEEDED, numRuns: 50_000 },
    );
  });
});

describe("formatDuration", () => {
  it("rounds to the nanosecond, and adds no noise", () => {
    assertEquals(
      [-0, -1e-9, 0.1 + 0.2, 999.9999999, 1e12 + 0.1].map(formatDuration),
      ["0s", "0s", "300µs", "1s", "277777h46m40.0001s"],
    );
  });

  it("refuses what is no duration", () => {
    for (const ms of [NaN, Infinity, -1e13]) {
      assertThrows(() => formatDuration(ms), RangeError);
    }
    assertThrows(() => formatDuration("1s"), TypeError);
  });

  it("round-trips with parseDuration over the whole range", async () => {
    const nanoseconds = fc.integer({ min: 1, max: 63 }).chain((bits) =>
      fc.bigInt({ min: -(2n ** BigInt(bits)), max: 2n ** BigInt(bits) - 1n })
    );
    await fc.assert(
      fc.property(nanoseconds, (ns) => {
        const ms = parseDuration(`${ns}ns`);
        assertEquals(parseDuration(formatDuration(ms)), ms);
      }),
      SEEDED,
    );
  });
});
