import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { seededRandom } from "../examples/random.ts";
import {
  after,
  batches,
  Chan,
  ChanClosedError,
  merge,
  select,
  type SelectCase,
  sendCase,
  trySelect,
  weakPipe,
} from "../mod.ts";
import { settle, timerCount } from "../testing.ts";
import { deno, got, hostDelay, itVirtually, track } from "./util.js";

/** The keys that a process with this seed chooses. */
function choices(pattern: string, seed: number) {
  return deno("run", `--seed=${seed}`, "tests/fixtures/choices.js", pattern);
}

function closed() {
  const c = new Chan();
  c.close();
  return c;
}

describe("select", () => {
  it("gives a name for an object and an index for an array", async () => {
    const c = new Chan(2);
    assertEquals(await select({ no: null, put: sendCase(c, 1) }), {
      key: "put",
      ok: true,
      value: undefined,
    });
    assertEquals(await select([undefined, c]), { key: 1, ok: true, value: 1 });
    assertEquals(trySelect({ 7: closed() }), {
      key: "7",
      ok: false,
      value: undefined,
    });
    assertEquals(trySelect({ c }), undefined);
  });

  it("reads own keys only", () => {
    assertEquals(trySelect(Object.create({ inherited: closed() })), undefined);
    assertEquals(trySelect(Object.create(null)), undefined);
  });

  it("matches a sending select with a receiving one, in either order", async () => {
    for (const sendFirst of [true, false]) {
      const c = new Chan();
      const starts = [
        () => select({ put: sendCase(c, 1) }),
        () => select({ take: c }),
      ];
      const results = await Promise.all(
        (sendFirst ? starts : starts.toReversed()).map((start) => start()),
      );
      assertEquals(results.map((r) => [r.key, r.value]).sort(), [[
        "put",
        undefined,
      ], ["take", 1]]);
    }
  });

  it("loses nothing when two cases become ready in one tick", async () => {
    const [a, b] = [new Chan(1), new Chan(1)];
    const selecting = select({ a, b });
    b.trySend("b");
    a.trySend("a");
    assertEquals((await selecting).value, "b");
    assertEquals([a.tryRecv(), b.tryRecv()], [got("a"), undefined]);
  });

  itVirtually("leaves nothing registered for the cases that lost", async () => {
    const [a, b, out] = [new Chan(), new Chan(), new Chan()];
    const selecting = select({ a, b, out: sendCase(out, 1), t: after(5) });
    assertEquals(timerCount(), 1);
    a.trySend(1);
    assertEquals([b.trySend(1), out.tryRecv(), timerCount()], [
      false,
      undefined,
      0,
    ]);
    await selecting;
  });

  it("still hears a shared channel close after another select has finished", async () => {
    const [done, a] = [new Chan(), new Chan()];
    const [first, second] = [select({ done, a }), select({ done })];
    a.trySend(1);
    await first;
    done.close();
    assertEquals((await second).key, "done");
  });

  it("keeps listening after another select has won a value", async () => {
    const [shared, own] = [new Chan(), new Chan()];
    const [winner, loser] = [select({ shared }), select({ shared, own })];
    shared.trySend(1);
    await winner;
    assert(own.trySend(2));
    assertEquals((await loser).value, 2);
  });

  it("with priority takes the first ready case in key order", async () => {
    const c = new Chan();
    for (let i = 0; i < 50; i++) {
      assertEquals(
        trySelect({ c, x: closed(), y: closed() }, { priority: true })?.key,
        "x",
      );
      const selecting = select([null, c, c, c], { priority: true });
      c.trySend(i);
      assertEquals((await selecting).key, 1);
    }
  });

  itVirtually(
    "with priority takes the first of the timers that are due together",
    async () => {
      for (let i = 0; i < 50; i++) {
        assertEquals(
          (await select([after(5), after(5), after(5)], { priority: true }))
            .key,
          0,
        );
      }
    },
  );

  itVirtually("with no live case waits until its signal", async () => {
    const controller = new AbortController();
    const waits = [{}, [], { a: null, b: undefined }].map((cases) =>
      track(select(cases, controller))
    );
    await settle();
    assertEquals(waits.map((w) => w.state), ["pending", "pending", "pending"]);
    controller.abort("why");
    await settle();
    for (const wait of waits) {
      assertEquals(wait, { state: "rejected", result: "why" });
    }
  });

  it("never matches itself", async () => {
    const c = new Chan();
    const cases = { put: sendCase(c, 1), take: c };
    assertEquals(trySelect(cases), undefined);
    const selecting = select(cases);
    assertEquals([c.tryRecv(), c.trySend(2)], [got(1), false]);
    assertEquals((await selecting).key, "put");
  });

  it("fails on a closed send case only if it is chosen", async () => {
    const put = sendCase(closed(), 1);
    assertEquals(
      (await select({ take: closed(), put }, { priority: true })).key,
      "take",
    );
    await assertRejects(
      () => select({ put, take: closed() }, { priority: true }),
      ChanClosedError,
    );
  });

  it("takes the receive when a channel closes under both its sides", async () => {
    const c = new Chan();
    const selecting = select({ put: sendCase(c, 1), take: c }, {
      priority: true,
    });
    c.close();
    assertEquals(await selecting, { key: "take", ok: false, value: undefined });
  });

  it("gives ok: false for an aborted signal as a case", async () => {
    const controller = new AbortController();
    const early = select([controller.signal]);
    controller.abort();
    for (const result of [await early, trySelect([controller.signal])]) {
      assertEquals(result, { key: 0, ok: false, value: undefined });
    }
  });

  it("rejects when one signal is both a case and the option", async () => {
    const controller = new AbortController();
    const selecting = select({ stop: controller.signal }, controller);
    controller.abort("why");
    assertEquals(await assertRejects(() => selecting), "why");
  });
});

describe("select's choice is uniform, by chi-squared", () => {
  const ROUNDS = 30_000;
  /** Exceeded by chance once in 1,000, by degrees of freedom. */
  const CRITICAL = [0, 10.83, 13.82, 16.27, 18.47, 20.52, 22.46, 24.32];

  function assertEven<K>(keys: K[], chosen: K[]) {
    const counts = new Map(keys.map((key) => [key, 0]));
    for (const key of chosen) counts.set(key, counts.get(key)! + 1);
    const expected = chosen.length / keys.length;
    const chiSquared = counts.values().reduce(
      (sum, n) => sum + (n - expected) ** 2 / expected,
      0,
    );
    assert(
      chiSquared < CRITICAL[keys.length - 1]!,
      `${chiSquared} for ${[...counts].join(" ")}`,
    );
  }

  async function assertUniform<K>(
    keys: K[],
    choose: () => Promise<{ key: K }>,
  ) {
    const { random } = Math;
    Math.random = seededRandom(1);
    const chosen: K[] = [];
    try {
      while (chosen.length < ROUNDS) chosen.push((await choose()).key);
    } finally {
      Math.random = random;
    }
    assertEven(keys, chosen);
  }

  for (const pattern of ["rrr", "r--r---r", "rrrrrrrr"]) {
    it(`among ${pattern}, with the host's own Math.random`, async () => {
      const ready = [...pattern.matchAll(/r/g)].map(({ index }) => `${index}`);
      assertEven(ready, [...await choices(pattern, 1)]);
    });
  }

  it("over runs of three choices in a row", async () => {
    const runs = ["000", "001", "010", "011", "100", "101", "110", "111"];
    assertEven(runs, (await choices("rr", 1)).match(/.../g)!);
  });

  it("whatever was chosen up to 1,500 selects before", async () => {
    const keys = await choices("rr", 1);
    for (let lag = 1; lag <= 1500; lag++) {
      const pairs = keys.length - lag;
      let same = 0;
      for (let i = 0; i < pairs; i++) if (keys[i] === keys[i + lag]) same++;
      // One degree of freedom. By chance, any lag exceeds this once in 1,000.
      const chiSquared = (2 * same - pairs) ** 2 / pairs;
      assert(chiSquared < 24.7, `${chiSquared} at a lag of ${lag}`);
    }
  });

  // r: ready, d: one ready channel again, s: a send, t: a timer, a: a signal,
  // -: blocked, n: null.
  for (
    const pattern of [
      "rr",
      "rr------",
      "r--r-n-r",
      "rrrrrrrr",
      "ddd-r",
      "s-ta-r",
    ]
  ) {
    it(`among ${pattern}`, () => {
      const same = closed();
      const make: Record<string, () => SelectCase> = {
        "r": closed,
        "d": () => same,
        "s": () => sendCase(new Chan(1), 0),
        "t": () => after(0),
        "a": () => aborted,
        "-": () => new Chan(),
        "n": () => null,
      };
      const aborted = AbortSignal.abort();
      const kinds = [...pattern];
      const ready = [...kinds.keys()].filter((i) => !"-n".includes(kinds[i]!));
      return assertUniform(
        ready,
        () => select(kinds.map((kind) => make[kind]!())),
      );
    });
  }

  it("among the cases of one channel that becomes ready later", () => {
    const [c, idle] = [new Chan(), new Chan()];
    return assertUniform(["a", "b", "c"], () => {
      const selecting = select({ a: c, b: c, idle, c });
      c.trySend(0);
      return selecting;
    });
  });
});

describe("select's choice repeats", () => {
  it("under one --seed, and not under another", async () => {
    const first = await choices("rr", 1);
    assertEquals(await choices("rr", 1), first);
    assert(await choices("rr", 2) !== first);
  });
});

const SETTLED = { settled: true } as const;

function thrower() {
  throw "boom";
}

/** Each gives a case, and a function that makes it fail. */
const FAILING: Record<
  string,
  (c: Chan<unknown>) => [SelectCase, () => unknown]
> = {
  "a channel closed with an error": (c) => [c, () => c.close("boom")],
  "a transform that throws": (c) => [weakPipe(c, thrower), () => c.send(1)],
  "a send to a closed channel": (c) => [sendCase(c, 1), () => c.close("boom")],
  "a merge": (c) => [merge([new Chan(), c]), () => c.close("boom")],
  "lingering batches": (c) => [
    batches(c, 2, { linger: 1 }),
    () => c.close("boom"),
  ],
};

describe("a settled select", () => {
  for (const [name, make] of Object.entries(FAILING)) {
    itVirtually(`names the case that failed: ${name}`, async () => {
      for (const way of ["waiting", "ready", "try"]) {
        const [bad, fail] = make(new Chan());
        const cases = { idle: new Chan(), bad };
        if (way !== "waiting") fail();
        const selecting = (way === "try" ? trySelect : select)(cases, SETTLED);
        if (way === "waiting") fail();
        const result = await selecting;
        assert(result?.failed);
        const { error, ...rest } = result;
        assertEquals(rest, {
          key: "bad",
          ok: false,
          value: undefined,
          failed: true,
        });
        assertEquals(
          error instanceof ChanClosedError ? error.cause : error,
          "boom",
        );
        assertEquals(cases.idle.trySend(1), false);
      }
    });
  }

  itVirtually("marks every other result as not failed", async (start) => {
    const [closed, values] = [new Chan(), new Chan(1)];
    closed.close();
    const error = new Error("only a value");
    const results: [SelectCase, boolean, unknown][] = [
      [sendCase(values, error), true, undefined],
      [values, true, error],
      [closed, false, undefined],
      [AbortSignal.abort(), false, undefined],
      [after(5), true, start + 5],
    ];
    for (const [only, ok, value] of results) {
      assertEquals<unknown>(await select([only], SETTLED), {
        key: 0,
        ok,
        value,
        failed: false,
      });
    }
    assertEquals(trySelect([values], SETTLED), undefined);
    assert(!("failed" in await select([closed], { settled: false })));
  });

  itVirtually("still rejects at an abort and for a bad argument", async () => {
    const controller = new AbortController();
    const options = { settled: true, signal: controller.signal };
    const selecting = select([new Chan()], options);
    controller.abort("why");
    assertEquals(await assertRejects(() => selecting), "why");
    assertEquals(await assertRejects(() => select([], options)), "why");
    // @ts-expect-error: a number is no case.
    await assertRejects(() => select([1], SETTLED), TypeError);
    // @ts-expect-error: `settled` is a boolean.
    assertThrows(() => trySelect([], { settled: 1 }), TypeError, "settled");
  });
});

it("a loop of settled selects that never block lets a host timer fire", async () => {
  const closed = new Chan();
  closed.close();
  let fired = false;
  const firing = hostDelay().then(() => fired = true);
  for (let i = 0; i < 5_000_000 && !fired; i++) {
    await select([closed], { settled: true });
  }
  const firedInLoop = fired;
  await firing;
  assert(firedInLoop, "The event loop was starved");
});
