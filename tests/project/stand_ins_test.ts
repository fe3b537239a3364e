// What passes on `tests/no_jsr/` must pass on the real `@std`. This file runs on
// both, and lists what both must refuse.

import { rejects, throws } from "node:assert";
import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { describe, it } from "@std/testing/bdd";

const REFUSED = { name: "AssertionError" };
const KEY = Symbol("key");
const TARGETS = [{ n: 0 }, { n: 1 }];

class Box {
  readonly #content: unknown;
  constructor(content?: unknown) {
    this.#content = content;
  }
  get content() {
    return this.#content;
  }
}

const errorAt = (n: number) => Object.assign(new Error("x"), { stack: `${n}` });

function throwing(error: unknown) {
  return (): never => {
    throw error;
  };
}

/** Each makes equal values from equal numbers, and unequal ones from 0 and 1. */
const MAKERS: Record<string, (n: number) => unknown> = {
  "the stacks of errors": errorAt,
  "errors in an array": (n) => [{ error: errorAt(n) }],
  "errors in a Set": (n) => new Set([errorAt(n)]),
  "errors in a Map": (n) => new Map([["key", errorAt(n)]]),
  "getters": (n) => new Box([n]),
  "hidden keys": (n) => Object.defineProperty(new Box(), "n", { value: n }),
  "symbol keys": (n) => ({ [KEY]: n }),
  "prototypes": (n) => Object.create(TARGETS[n]!),
  "missing keys": (n) => n ? { key: undefined } : {},
  "the targets of WeakRefs": (n) => new WeakRef(TARGETS[n]!),
  "Temporal values": (n) => Temporal.Duration.from({ seconds: n }),
  "bytes": (n) => new Uint8Array([n]),
  "cycles": (n) => {
    const cycle: unknown[] = [];
    cycle.push(cycle, errorAt(n));
    return cycle;
  },
};

describe("assertEquals", () => {
  for (const [name, make] of Object.entries(MAKERS)) {
    it(`compares ${name}`, () => {
      assertEquals(make(0), make(0));
      throws(() => assertEquals(make(0), make(1)), REFUSED);
    });
  }

  it("refuses two weak collections", () => {
    throws(() => assertEquals(new WeakMap(), new WeakMap()));
    throws(() => assertEquals(new WeakSet(), new WeakSet()));
  });
});

describe("assertThrows and assertRejects", () => {
  it("give back whatever was thrown, if no class is named", async () => {
    for (const value of [undefined, "text", new Error("x")]) {
      assertStrictEquals(assertThrows(throwing(value), "a message"), value);
      const rejecting = () => Promise.reject(value);
      assertStrictEquals(await assertRejects(rejecting, "a message"), value);
    }
  });

  it("refuse another class or another text", async () => {
    const colored = new RangeError("\x1b[31mred");
    for (const error of ["31m", new TypeError("31m"), colored]) {
      throws(() => assertThrows(throwing(error), RangeError, "31m"), REFUSED);
      await rejects(
        assertRejects(() => Promise.reject(error), RangeError, "31m"),
        REFUSED,
      );
    }
  });

  it("refuse a function that succeeds", async () => {
    throws(() => assertThrows(() => {}), REFUSED);
    await rejects(assertRejects(() => Promise.resolve()), REFUSED);
  });

  it("do not take a throw for a rejection", async () => {
    await rejects(assertRejects(throwing(new Error("x")), Error), REFUSED);
    // @ts-expect-error: it gives no promise.
    await rejects(assertRejects(() => 1), REFUSED);
  });
});

describe("the assertions' types", () => {
  it("give an error the class that was named, and else none", async () => {
    const error = new AggregateError([1]);
    const rejecting = () => Promise.reject(error);
    assertEquals(assertThrows(throwing(error), AggregateError).errors, [1]);
    assertEquals((await assertRejects(rejecting, AggregateError)).errors, [1]);
    // @ts-expect-error: it is unknown.
    assert(assertThrows(throwing(error)).errors);
    // @ts-expect-error: a text needs a class before it.
    assert(assertThrows(throwing(error), undefined, ""));
  });

  it("narrow what is strictly equal", () => {
    const value: unknown = "text";
    assertStrictEquals(value, "text");
    assertEquals(value.length, 4);
  });
});

describe("describe and it", () => {
  let refusal: unknown;
  try {
    // @ts-expect-error: a suite must not be async.
    describe("async", () => Promise.resolve());
  } catch (error) {
    refusal = error;
  }

  it("refuse an async suite", () => {
    assert(refusal instanceof Error);
  });

  it("refuse to add anything while a test runs", () => {
    throws(() => describe("late", () => {}), /Cannot/);
    throws(() => it("late", () => {}), /Cannot/);
  });
});
