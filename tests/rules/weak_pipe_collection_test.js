// Each source is made in a function of its own, so that no frame of the test
// holds it.

import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  after,
  Chan,
  fromPromise,
  HOUR,
  select,
  sendCase,
  Ticker,
  Timer,
  toReadableStream,
  weakPipe,
  weakPipeTo,
} from "../../mod.ts";
import {
  assertKeepsUnder,
  CLOSED,
  collect,
  collectUntil,
  got,
  track,
  withServer,
} from "../util.js";

const MANY = 100_000;
const MB = 2 ** 20;

/** A pipe on a new channel, which only `prepare` sees. */
function pipeOnDropped(capacity, prepare = () => {}) {
  const source = new Chan(capacity);
  const pipe = weakPipe(source, String);
  prepare(source);
  return pipe;
}

/** Reads `pipe` to its end, which may take a collection. */
async function drain(pipe) {
  const all = track(Array.fromAsync(pipe));
  await collectUntil(() => all.state !== "pending");
  return all.result;
}

describe("once its source is dropped, a weak pipe", () => {
  const outputs = {
    weakPipe: () => pipeOnDropped(0),
    weakPipeTo() {
      const destination = new Chan();
      weakPipeTo(new Chan(), destination, String);
      return destination;
    },
  };
  for (const [name, output] of Object.entries(outputs)) {
    it(`ends 100,000 readers that nothing refers to, through ${name}`, () =>
      assertKeepsUnder(2 * MB, async () => {
        let finished = 0;
        const read = async (c) => {
          for await (const _ of c);
          finished++;
        };
        for (let i = 0; i < MANY; i++) read(output());
        await collectUntil(() => finished === MANY);
      }));
  }

  it("delivers the buffer and the blocked senders first", async () => {
    const pipes = [
      pipeOnDropped(3, (c) => [1, 2, 3].map((n) => c.trySend(n))),
      pipeOnDropped(0, (c) => [c.send(1), select([sendCase(c, 2)]), c.send(3)]),
      pipeOnDropped(1, async (c) => {
        for (const n of [1, 2, 3]) await c.send(n);
      }),
    ];
    await collect();
    for (const pipe of pipes) assertEquals(await drain(pipe), ["1", "2", "3"]);
  });

  it("delivers what was buffered before the pipe was made", async () => {
    const pipe = ((c) => (c.trySend(1), weakPipe(c)))(new Chan(1));
    await collect();
    assertEquals(await drain(pipe), [1]);
  });

  it("lets an empty source go while it is held but not read", async () => {
    let ref;
    const pipe = pipeOnDropped(1, (c) => ref = new WeakRef(c));
    await collect();
    assertEquals([ref.deref(), pipe.tryRecv()], [undefined, CLOSED]);
  });

  it("closes though a direct reader that holds the source is blocked on it", async () => {
    const pipe = pipeOnDropped(0, async (c) => {
      for (;;) await c.recv();
    });
    assertEquals(await drain(pipe), []);
  });

  it("is read without a WeakRef, which would keep the source through a collection", async () => {
    const pipe = pipeOnDropped(0);
    const { deref } = WeakRef.prototype;
    let derefs = 0;
    WeakRef.prototype.deref = function () {
      derefs++;
      return deref.call(this);
    };
    for (let i = 0; i < 1000; i++) {
      const winner = new Chan();
      select([pipe, winner]);
      winner.close();
    }
    WeakRef.prototype.deref = deref;
    assertEquals(derefs < 10, true);
    await collectUntil(() => pipe.tryRecv()?.ok === false);
  });

  it("lets a source go that still has values, once the pipe is dropped too", async () => {
    let ref;
    pipeOnDropped(1, (c) => (ref = new WeakRef({}), c.trySend(ref.deref())));
    await collectUntil(() => !ref.deref());
  });

  it("closes after the last sender has withdrawn", async () => {
    const pipe = pipeOnDropped(0, (c) => {
      const controller = new AbortController();
      c.send(1, controller).catch(() => {});
      controller.abort(0);
    });
    assertEquals(await drain(pipe), []);
  });

  it("still gives the error that the source was closed with", async () => {
    const pipe = pipeOnDropped(0, (c) => c.close("boom"));
    await collect();
    assertEquals(assertThrows(() => pipe.tryRecv()), "boom");
  });

  it("closes after a timer has fired, or if it is stopped", async () => {
    assertEquals((await drain(weakPipe(after(1)))).length, 1);
    assertEquals(await drain(weakPipe(new Timer().c)), []);
  });

  it("closes once an iterable's next() can never settle", async () => {
    const pipe = weakPipe((async function* () {
      yield 1;
      await new Promise(() => {});
    })());
    await collect();
    assertEquals(await drain(pipe), [1]);
    assertEquals(await drain(weakPipe(new ReadableStream())), []);
    assertEquals(await drain(weakPipe(fromPromise(new Promise(() => {})))), []);
  });
});

describe("a live source", () => {
  it("does not keep 100,000 dropped pipes, which took none of its values", async () => {
    const source = new Chan(1);
    const { signal } = new AbortController();
    let collected = 0;
    const registry = new FinalizationRegistry(() => collected++);
    const drop = (read) => {
      const transform = (n) => n;
      registry.register(transform, 0);
      const [pipe, winner] = [
        weakPipe(source, transform, { signal }),
        new Chan(),
      ];
      if (read) select([pipe, winner]);
      winner.close();
    };
    await assertKeepsUnder(2 * MB, async () => {
      for (let i = 0; i < MANY; i++) drop(i % 2 === 0);
      source.trySend("kept");
      await collectUntil(() => collected === MANY);
    });
    assertEquals([source.tryRecv(), signal.aborted], [got("kept"), false]);
  });

  it("gives each value once to several pipes and a direct reader", async () => {
    const source = new Chan(2);
    const readers = [
      source,
      weakPipe(source),
      weakPipe(source),
      weakPipe(weakPipe(source)),
    ].map((c) => Array.fromAsync(c));
    const values = Array.from({ length: 1000 }, (_, n) => n);
    for (const n of values) {
      if (n % 250 === 0) await collect(1);
      await source.send(n);
    }
    source.close();
    const shares = await Promise.all(readers);
    assertEquals(shares.flat().sort((a, b) => a - b), values);
    assertEquals(shares.filter((share) => share.length === 0), []);
  });
});

describe("a weak pipe does not close falsely", () => {
  /** Collects with the pipe idle and with it waiting, then has it `produce`. */
  async function assertSurvives(pipe, produce) {
    await collect();
    const receiving = pipe.recv();
    await collect();
    await produce();
    const { ok, value } = await receiving;
    assertEquals(ok, true);
    return value;
  }

  it("on a source that is held, through a chain that nobody holds", async () => {
    const source = new Chan();
    const end = weakPipe(
      weakPipe(weakPipe(source, (n) => n + 1), (n) => n * 2),
      String,
    );
    assertEquals(await assertSurvives(end, () => source.send(1)), "4");
    assertEquals(await assertSurvives(end, () => source.send(2)), "6");
  });

  it("on a running timer or ticker that nobody holds", async () => {
    const pipes = [weakPipe(after(HOUR)), weakPipe(new Ticker(HOUR).c)];
    await collect();
    assertEquals(pipes.map((pipe) => pipe.tryRecv()), [undefined, undefined]);
    await assertSurvives(weakPipe(after(60)), () => {});
    const ticks = weakPipe(new Ticker(20).c);
    for (let i = 0; i < 2; i++) await assertSurvives(ticks, () => {});
  });

  it("on a stopped timer that is held", async () => {
    const timer = new Timer();
    await assertSurvives(weakPipe(timer.c), () => timer.reset(1));
  });

  it("on a generator that awaits I/O", () => {
    const gate = Promise.withResolvers();
    return withServer(() => gate.promise, async (url) => {
      const pipe = weakPipe((async function* () {
        yield await (await fetch(url)).text();
      })());
      assertEquals(
        await assertSurvives(pipe, () => gate.resolve(new Response("late"))),
        "late",
      );
    });
  });

  it("on a stream that a socket feeds", async () => {
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const connect = async () =>
      weakPipe(
        (await Deno.connect(listener.addr)).readable,
        (bytes) => [...bytes],
      );
    const [pipe, peer] = await Promise.all([connect(), listener.accept()]);
    assertEquals(
      await assertSurvives(pipe, () => peer.write(new Uint8Array([7]))),
      [7],
    );
    peer.close();
    assertEquals(await pipe.recv(), CLOSED);
  });
});

describe("a wait on a pipe that has ended keeps nothing", () => {
  for (const order of ["first", "last"]) {
    it(`of a send case that came ${order}, and lost to a failure`, async () => {
      const source = new Chan();
      const pipe = weakPipe(source, () => {
        throw new Error("bad value");
      });
      const [ref, selecting] = (() => {
        const value = {};
        const cases = [pipe, sendCase(new Chan(), value)];
        if (order === "first") cases.reverse();
        return [new WeakRef(value), track(select(cases, { priority: true }))];
      })();
      source.trySend(1);
      await collectUntil(() => !ref.deref());
      assertEquals(selecting.state, "rejected");
      assertThrows(() => pipe.tryRecv(), Error, "bad value");
    });
  }

  it("of the source, through a stream that read it", async () => {
    const controller = new AbortController();
    const [pipe, reader, ref] = await (async () => {
      const [source, value] = [new Chan(1), {}];
      const pipe = weakPipe(source, undefined, controller);
      const reader = toReadableStream(pipe).getReader();
      const reading = reader.read();
      await collect(0);
      source.trySend(1);
      await reading;
      source.trySend(value);
      return [pipe, reader, new WeakRef(value)];
    })();
    controller.abort(new Error("stop"));
    assertThrows(() => pipe.tryRecv(), Error, "stop");
    await collectUntil(() => !ref.deref());
    await reader.cancel();
  });
});
