import { cpSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { timerCount, virtualTime } from "../../testing.ts";
import { got, itVirtually } from "../util.js";
import * as lib from "../../mod.ts";

const {
  after,
  afterFunc,
  batches,
  Chan,
  limiter,
  merge,
  range,
  select,
  sendCase,
  sleep,
  taskGroup,
  tick,
  Ticker,
  Timer,
  trySelect,
  withTimeout,
} = lib;
const noop = () => {};

describe("bad arguments", () => {
  itVirtually("delays are refused, and change nothing", async (start) => {
    const [timer, ticker, func] = [
      new Timer(5),
      new Ticker(5),
      afterFunc(5, noop),
    ];
    const bad = [
      ["5", TypeError, '"5"'],
      [new Date(), TypeError, "Date"],
      [null, TypeError, "null"],
      [5n, TypeError, "5n"],
      [undefined, TypeError, "undefined"],
      [NaN, RangeError, "NaN"],
    ];
    for (const [ms, Kind, name] of bad) {
      const calls = [
        after,
        tick,
        (ms) => afterFunc(ms, noop),
        ...[timer, ticker, func].map((t) => (ms) => t.reset(ms)),
      ];
      if (ms !== undefined) {
        calls.push((ms) => new Timer(ms), (ms) => new Ticker(ms));
      }
      for (const call of calls) {
        assertThrows(
          () => call(ms),
          Kind,
          `must be a number, received ${name}`,
        );
      }
      await assertRejects(() => sleep(ms), Kind, "Cannot sleep: delay");
    }
    for (const ms of [0, -1]) {
      for (
        const call of [tick, (ms) => new Ticker(ms), (ms) => ticker.reset(ms)]
      ) {
        assertThrows(
          () => call(ms),
          RangeError,
          `period must be positive, received ${ms}`,
        );
      }
    }
    assertEquals(timerCount(), 1);
    assertEquals([await timer.c.recv(), await ticker.c.recv()], [
      got(start + 5),
      got(start + 5),
    ]);
  });

  it("capacities", () => {
    for (const n of [-1, 1.5, NaN, -Infinity]) {
      assertThrows(() => new Chan(n), RangeError, `received ${n}`);
    }
    for (const n of ["1", null, { capacity: 1 }, Object.create(null)]) {
      assertThrows(() => new Chan(n), TypeError, "capacity");
    }
  });

  it("options", async () => {
    const c = new Chan(2);
    c.trySend(1);
    const controller = new AbortController();
    const waits = [
      (o) => c.recv(o),
      (o) => c.send(2, o),
      (o) => select([c], o),
      (o) => sleep(1, o),
      (o) => lib.weakPipeTo(c, new Chan(), undefined, o),
    ];
    for (const wait of waits) {
      await assertRejects(
        () => wait({ signal: controller }),
        TypeError,
        "AbortSignal, received AbortController",
      );
      for (const options of [controller.signal, 5, null]) {
        await assertRejects(
          () => wait(options),
          TypeError,
          "options must be like { signal }",
        );
      }
    }
    assertThrows(
      () => trySelect([c], { priority: 1 }),
      TypeError,
      "priority must be a boolean",
    );
    assertThrows(
      () => afterFunc(1, noop, { persistent: "no" }),
      TypeError,
      "persistent",
    );
    assertEquals([c.len, timerCount()], [1, 0]);
  });

  it("select cases say what to pass, and consume nothing", async () => {
    const c = new Chan(1);
    c.trySend(1);
    const bad = [
      [Promise.resolve(), "the channel itself"],
      [new Timer(), ".c, received Timer"],
      [new Ticker(), ".c, received Ticker"],
      [false, "or null, received false"],
      [new AbortController(), "an AbortSignal or null"],
    ];
    for (const [value, hint] of bad) {
      await assertRejects(
        () => select({ c, value }, { priority: true }),
        TypeError,
        hint,
      );
      assertThrows(() => trySelect([c, value]), TypeError, "case 1 must");
    }
    for (
      const cases of [
        undefined,
        null,
        "c",
        c,
        after(1),
        new Map([["c", c]]),
        Promise.resolve(),
      ]
    ) {
      await assertRejects(
        () => select(cases),
        TypeError,
        "cases must be a plain object or an array",
      );
    }
    assertEquals(c.len, 1);
  });

  it("things that are not channels", async () => {
    for (
      const chan of [
        after(1),
        lib.weakPipe(new Chan()),
        lib.fromIterable([]),
        lib.fromPromise(new Promise(noop)),
        {},
        undefined,
      ]
    ) {
      assertEquals([chan?.send, chan?.close], [undefined, undefined]);
      assertThrows(() => sendCase(chan, 1), TypeError, "must be a Chan");
      assertThrows(
        () => lib.toWritableStream(chan),
        TypeError,
        "must be a Chan",
      );
      await assertRejects(
        () => lib.weakPipeTo(new Chan(), chan),
        TypeError,
        "destination must be a Chan",
      );
    }
    for (const source of [5, null, {}, new Timer()]) {
      assertThrows(
        () => lib.toReadableStream(source),
        TypeError,
        "must be a channel",
      );
      assertThrows(
        () => lib.fromIterable(source),
        TypeError,
        "must be an iterable",
      );
      assertThrows(
        () => lib.fromPromise(source),
        TypeError,
        "must be a promise",
      );
      assertThrows(
        () => lib.weakPipe(source),
        TypeError,
        "or an async iterable",
      );
    }
    assertThrows(() => lib.weakPipe([1]), TypeError, "received Array");
  });

  it("a signal that could not be left is refused, and nothing waits", async () => {
    const [c, signal] = [new Chan(), {
      aborted: false,
      addEventListener: noop,
    }];
    await assertRejects(() => c.recv({ signal }), TypeError, "an AbortSignal");
    await assertRejects(
      () => select({ c, signal }),
      TypeError,
      "an AbortSignal",
    );
    assertEquals(c.trySend(1), false);
  });

  it("a channel of another copy is named as such", async () => {
    const dir = Deno.makeTempDirSync();
    for (const path of ["internal", "chan.ts", "timer.ts"]) {
      cpSync(new URL(`../../${path}`, import.meta.url), `${dir}/${path}`, {
        recursive: true,
      });
    }
    const other = {
      ...await import(pathToFileURL(`${dir}/chan.ts`)),
      ...await import(pathToFileURL(`${dir}/timer.ts`)),
    };
    Deno.removeSync(dir, { recursive: true });
    for (const c of [new other.Chan(), other.after(1)]) {
      for (
        const use of [
          () => sendCase(c, 1),
          () => trySelect([c]),
          () => lib.toReadableStream(c),
        ]
      ) {
        assertThrows(use, TypeError, "second copy of lazychan");
      }
    }
  });

  it("a replaced Math.random may answer with anything", () => {
    const { random } = Math;
    try {
      for (const answer of [1, 7, -1, NaN, Infinity]) {
        Math.random = () => answer;
        assertEquals(trySelect([after(0), after(0), after(0)]).ok, true);
      }
    } finally {
      Math.random = random;
    }
  });

  it("a refused call leaves its stream unlocked", () => {
    const stream = new ReadableStream();
    assertThrows(
      () => lib.weakPipe(stream, "x"),
      TypeError,
      "transform must be a function",
    );
    assertThrows(
      () => lib.fromIterable(stream, { signal: 1 }),
      TypeError,
      "signal",
    );
    assertEquals(stream.locked, false);
  });

  it("functions and times", async () => {
    assertThrows(() => afterFunc(1), TypeError, "fn must be a function");
    assertThrows(
      () => afterFunc(noop, 1),
      TypeError,
      "delay must be a number, received Function",
    );
    await assertRejects(
      () => virtualTime(),
      TypeError,
      "fn must be a function",
    );
    await assertRejects(
      () => virtualTime(noop, { deadlockAfter: -1 }),
      RangeError,
      "negative",
    );
    await assertRejects(
      () => virtualTime(noop, { deadlockAfter: "1" }),
      TypeError,
      "deadlockAfter",
    );
    for (const measure of [lib.since, lib.until]) {
      assertThrows(() => measure("today"), TypeError, "a number or a Date");
      assertThrows(() => measure(NaN), RangeError, "NaN");
      assertThrows(() => measure(new Date(NaN)), RangeError, "invalid Date");
    }
  });
});

it("an async iterable or a stream in place of a channel gets the advice on fromIterable", async () => {
  const generator = (async function* () {})();
  for (const source of [generator, new ReadableStream(), { getReader() {} }]) {
    await assertRejects(() => select({ source }), TypeError, "fromIterable()");
    assertThrows(() => merge([source]), TypeError, "fromIterable()");
  }
});

it("bad arguments to the derived channels", () => {
  const c = new Chan();
  const calls = [
    [() => range([1]), TypeError, "chan must be a channel"],
    [() => range(c, { signal: 1 }), TypeError, "AbortSignal"],
    [() => merge(c), TypeError, "an iterable of channels, received Chan"],
    [() => merge([c, null]), TypeError, "source 1 must be a channel"],
    [() => merge([new Timer()]), TypeError, "such as the timer's .c"],
    [() => batches([], 1), TypeError, "source must be a channel"],
    [() => batches(c), TypeError, "max must be a number"],
    [() => batches(c, 0), RangeError, "max must be a whole number from 1"],
    [() => batches(c, 1, 50), TypeError, "options must be like { linger }"],
    [() => batches(c, 1, { linger: -1 }), RangeError, "linger"],
    [() => batches(c, 1, { linger: "1" }), TypeError, "linger"],
    [() => batches(c, 1, { persistent: 1 }), TypeError, "persistent"],
    [() => limiter(0), RangeError, "everyMs must be positive"],
    [() => limiter("1s"), TypeError, "everyMs"],
    [() => limiter(1, { burst: 1.5 }), RangeError, "burst"],
    [() => limiter(1, { burst: null }), TypeError, "burst"],
  ];
  for (const [call, Kind, part] of calls) assertThrows(call, Kind, part);
});

it("a signal in place of the options is told its place", async () => {
  const { signal } = new AbortController();
  for (
    const call of [
      () => taskGroup(() => {}, signal),
      () => withTimeout(1, () => {}, signal),
      () => virtualTime(() => {}, signal),
    ]
  ) await assertRejects(call, TypeError, "options must be like { signal }");
});
