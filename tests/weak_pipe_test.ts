import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  Chan,
  ChanClosedError,
  select,
  sendCase,
  tick,
  trySelect,
  weakPipe,
  weakPipeTo,
} from "../mod.ts";
import { settle, timerCount } from "../testing.ts";
import { CLOSED, countingSignal, got, itVirtually, track } from "./util.js";

const double = (n: number) => n * 2;

function failAt(bad: number) {
  return (n: number) => {
    if (n === bad) throw new Error("boom");
    return n;
  };
}

/** What each promise rejects with. All of them must reject. */
async function reasonsOf(promises: Promise<unknown>[]) {
  return (await Promise.allSettled(promises)).map((outcome) => {
    assert(outcome.status === "rejected");
    return outcome.reason;
  });
}

describe("weakPipe", () => {
  itVirtually(
    "keeps an unbuffered source a rendezvous, with no timer",
    async () => {
      const source = new Chan<number>();
      const pipe = weakPipe(source, double);
      await settle();
      assertEquals(source.trySend(1), false);
      const receiving = pipe.recv();
      assertEquals([timerCount(), source.trySend(2), source.trySend(3)], [
        0,
        true,
        false,
      ]);
      assertEquals(await receiving, got(4));
      source.send(5);
      assertEquals([pipe.len, pipe.cap, pipe.tryRecv()], [0, 0, got(10)]);
    },
  );

  it("takes nothing for a select that another case wins", async () => {
    const [source, other] = [new Chan(1), new Chan(1)];
    const pipe = weakPipe(weakPipe(source), () => assert(false, "transformed"));
    const selecting = select({ pipe, other });
    other.trySend(1);
    source.trySend(2);
    assertEquals((await selecting).key, "other");
    other.trySend(3);
    assertEquals(trySelect({ other, pipe }, { priority: true })?.value, 3);
    assertEquals(source.tryRecv(), got(2));
  });

  it("does not let a select match itself through a pipe", async () => {
    const source = new Chan();
    const selecting = select({
      put: sendCase(source, 1),
      take: weakPipe(source),
    });
    assertEquals(source.tryRecv(), got(1));
    assertEquals((await selecting).key, "put");
  });

  it("shares a source with other pipes and readers, first come, first served", async () => {
    const source = new Chan();
    const [a, b] = [
      weakPipe(source, (n) => `a${n}`),
      weakPipe(source, (n) => `b${n}`),
    ];
    const receives = [a, a, source, b, a].map((c) => c.recv());
    for (let n = 0; n < 5; n++) source.trySend(n);
    assertEquals(
      await Promise.all(receives),
      ["a0", "a1", 2, "b3", "a4"].map(got),
    );
  });

  itVirtually("follows a ticker only while it is read", async (start) => {
    const pipe = weakPipe(tick(10), (time) => time - start);
    assertEquals([await pipe.recv(), await pipe.recv(), timerCount()], [
      got(10),
      got(20),
      0,
    ]);
  });

  itVirtually("keeps a value that it asked of an iterable", async () => {
    const inner = new Chan<number>();
    let asked = 0;
    const pipe = weakPipe(
      (async function* () {
        for (;;) yield (asked++, await inner.recv()).value!;
      })(),
      double,
    );
    await settle();
    assertEquals(asked, 0);
    const lost = select([pipe, tick(1)]);
    assertEquals((await lost).key, 1);
    await inner.send(4);
    await settle();
    assertEquals([asked, pipe.tryRecv()], [1, got(8)]);
  });

  it("closes with the source, and stays closed after an abort", async () => {
    const source = new Chan<number>();
    const controller = new AbortController();
    const pipe = weakPipe(source, double, controller);
    const receives = [pipe.recv(), pipe.recv()];
    source.close();
    controller.abort();
    assertEquals([...await Promise.all(receives), pipe.tryRecv()], [
      CLOSED,
      CLOSED,
      CLOSED,
    ]);
  });

  it("keeps a select's priority when the source closes", async () => {
    const source = new Chan();
    const pipe = weakPipe(source);
    pipe.recv();
    const selecting = select({ source, pipe }, { priority: true });
    source.close();
    assertEquals((await selecting).key, "source");
  });

  it("passes on the source's error", async () => {
    const source = new Chan();
    const [waited, idle] = [weakPipe(source).recv(), weakPipe(source)];
    source.close(new Error("boom"));
    await assertRejects(() => waited, Error, "boom");
    assertThrows(() => idle.tryRecv(), Error, "boom");
  });

  it("closes with what the transform throws, and leaves the source open", async () => {
    for (const waitFirst of [true, false]) {
      const source = new Chan<number>(2);
      const pipe = weakPipe(source, failAt(1));
      const receives = waitFirst ? [pipe.recv(), pipe.recv()] : [];
      assert(source.trySend(1) && source.trySend(2));
      receives.push(pipe.recv(), pipe.recv());
      for (const reason of await reasonsOf(receives)) {
        assertEquals(reason.message, "boom");
      }
      assertEquals([source.closed, source.tryRecv()], [false, got(2)]);
    }
  });

  it("closes with the reason of an abort, and listens only while it is read", async () => {
    const source = new Chan(1);
    const { controller, signal, listeners } = countingSignal();
    const [read, idle] = [
      weakPipe(source, undefined, { signal }),
      weakPipe(source, undefined, { signal }),
    ];
    assertEquals(listeners.size, 0);
    const receives = [read.recv(), weakPipe(read).recv()];
    controller.abort("why");
    source.trySend(1);
    for (
      const reason of await reasonsOf([...receives, idle.recv()])
    ) assertEquals(reason, "why");
    assertEquals([source.tryRecv(), listeners.size], [got(1), 0]);
  });

  it("fails every reader of an iterable alike", async () => {
    const controller = new AbortController();
    const pipes = [
      weakPipe(new ReadableStream(), undefined, controller),
      weakPipe(ReadableStream.from([1, 2]), failAt(1)),
    ];
    const receives = pipes.flatMap((pipe) => [pipe.recv(), pipe.recv()]);
    controller.abort(new Error("boom"));
    for (const reason of await reasonsOf(receives)) {
      assertEquals(reason.message, "boom");
    }
  });

  itVirtually(
    "unlocks a stream when it closes, and does not cancel it",
    async () => {
      let stream!: ReadableStreamDefaultController<number>;
      const source = new ReadableStream<number>({
        start: (controller) => void (stream = controller),
      });
      const controller = new AbortController();
      const receiving = track(weakPipe(source, undefined, controller).recv());
      await settle();
      controller.abort("why");
      stream.enqueue(1);
      assertEquals(await source.getReader().read(), { done: false, value: 1 });
      assertEquals(receiving.result, "why");
    },
  );
});

describe("weakPipeTo", () => {
  itVirtually(
    "forwards with back-pressure, then closes and resolves",
    async () => {
      const [source, destination] = [new Chan<number>(5), new Chan<number>(1)];
      for (const n of [1, 2, 3, 4]) source.trySend(n);
      source.close();
      const piping = weakPipeTo(source, destination, double);
      await settle();
      assertEquals([source.len, destination.len, destination.closed], [
        2,
        1,
        false,
      ]);
      assertEquals(await Array.fromAsync(destination), [2, 4, 6, 8]);
      assertEquals(await piping, undefined);
    },
  );

  itVirtually(
    "closes the destination with an error, and rejects with it",
    async () => {
      type Parts = { source: Chan<number>; controller: AbortController };
      const ways: ((parts: Parts) => unknown)[] = [
        ({ source }) => source.close(new Error("boom")),
        ({ source }) => source.trySend(1),
        ({ controller }) => controller.abort(new Error("boom")),
        async ({ source, controller }) => {
          source.trySend(0);
          await settle();
          controller.abort(new Error("boom"));
        },
      ];
      for (const fail of ways) {
        const [source, destination, controller] = [
          new Chan<number>(),
          new Chan<number>(),
          new AbortController(),
        ];
        const piping = weakPipeTo(source, destination, failAt(1), controller);
        fail({ source, controller });
        await assertRejects(() => piping, Error, "boom");
        assertThrows(() => destination.tryRecv(), Error, "boom");
      }
    },
  );

  it("delivers a value that it took just before an abort, if there is room", async () => {
    const [source, destination, controller] = [
      new Chan(),
      new Chan(1),
      new AbortController(),
    ];
    const piping = weakPipeTo(source, destination, undefined, controller);
    source.trySend(1);
    controller.abort();
    await assertRejects(() => piping);
    assertEquals(destination.tryRecv(), got(1));
  });

  it("resolves if the source is closed just before the destination", async () => {
    const [source, destination] = [new Chan(), new Chan()];
    const piping = weakPipeTo(source, destination);
    source.close();
    destination.close();
    assertEquals(await piping, undefined);
  });

  it("rejects at once if the destination is closed first, and takes nothing more", async () => {
    const [source, destination] = [new Chan(1), new Chan()];
    const waiting = weakPipeTo(source, destination);
    destination.close();
    source.trySend(1);
    await assertRejects(() => waiting, ChanClosedError);
    await assertRejects(() => weakPipeTo(source, destination), ChanClosedError);
    assertEquals(source.tryRecv(), got(1));
  });
});

describe("weakPipeTo hands a value on at once", () => {
  itVirtually("so a close straight after the send loses nothing", async () => {
    for (const [fromSize, toSize] of [[0, 1], [1, 1], [1, 0]]) {
      const [from, to] = [new Chan(fromSize), new Chan(toSize)];
      const piping = track(weakPipeTo(from, to));
      await settle();
      const receiving = toSize === 0 && to.recv();
      from.trySend("v");
      to.close();
      assertEquals(await (receiving || to.recv()), got("v"));
      await settle();
      assert(piping.result instanceof ChanClosedError);
    }
  });

  itVirtually("and a long chain does not overflow the stack", async () => {
    const first = new Chan<number>();
    let last = first;
    for (let i = 0; i < 10_000; i++) {
      weakPipeTo(last, last = new Chan<number>(), (n) => n + 1);
    }
    const receiving = last.recv();
    first.trySend(0);
    assertEquals(await receiving, got(10_000));
  });
});
