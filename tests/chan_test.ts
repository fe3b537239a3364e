import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  Chan,
  ChanClosedError,
  range,
  select,
  sendCase,
  sleep,
} from "../mod.ts";
import { settle } from "../testing.ts";
import {
  CLOSED,
  countingSignal,
  got,
  holding,
  itVirtually,
  track,
} from "./util.js";

describe("Chan", () => {
  it("hands values to waiting receivers in order of arrival", async () => {
    const c = new Chan(5);
    const receives = [c.recv(), c.recv(), c.recv()];
    for (const n of [1, 2, 3]) assert(c.trySend(n));
    assertEquals([c.len, c.cap, c.tryRecv()], [0, 5, undefined]);
    assertEquals(await Promise.all(receives), [got(1), got(2), got(3)]);
  });

  it("takes effect when called, not when awaited", () => {
    const c = new Chan(1);
    c.send("a");
    assertEquals(c.len, 1);
    c.recv();
    assertEquals(c.len, 0);
  });

  itVirtually("moves a blocked sender's value into a freed slot", async () => {
    const c = new Chan(2);
    const sends = [1, 2, 3, 4].map((n) => track(c.send(n)));
    assertEquals(c.tryRecv(), got(1));
    assertEquals([c.len, c.trySend(5)], [2, false]);
    await settle();
    assertEquals(sends.map((s) => s.state), [
      "resolved",
      "resolved",
      "resolved",
      "pending",
    ]);
    assertEquals([c.tryRecv(), c.tryRecv(), c.tryRecv()], [
      got(2),
      got(3),
      got(4),
    ]);
  });

  it("keeps order while its buffer grows, wraps and shrinks", () => {
    const c = new Chan(Infinity);
    let [sent, received] = [0, 0];
    for (
      const [sends, receives] of [[3, 2], [7, 5], [5000, 4990], [
        300,
        313,
      ]] as const
    ) {
      for (let i = 0; i < sends; i++) c.trySend(sent++);
      for (let i = 0; i < receives; i++) {
        assertEquals(
          c.tryRecv(),
          got(received++),
        );
      }
    }
    assertEquals([c.len, c.cap], [0, Infinity]);
  });

  it("passes any value unchanged, by every route", async () => {
    const thenable = { then: () => assert(false, "then was called") };
    for (
      const value of [
        undefined,
        null,
        NaN,
        -0,
        Symbol.for("blocked"),
        Symbol.for("closed"),
        Promise.resolve(1),
        thenable,
        new Error("x"),
      ]
    ) {
      for (const capacity of [0, 1]) {
        const c = new Chan(capacity);
        for (
          const receive of [
            () => c.recv(),
            () => select([c]),
            () => c[Symbol.asyncIterator]().next(),
          ]
        ) {
          const early = receive();
          c.send(value);
          c.send(value);
          for (const result of [await early, await receive()]) {
            assert("ok" in result ? result.ok : !result.done);
            assertStrictEquals(result.value, value);
          }
        }
      }
    }
  });
});

describe("close", () => {
  it("delivers what is buffered, and fails senders and a second close", async () => {
    const c = new Chan(1);
    c.trySend(1);
    const blocked = c.send(2);
    c.close();
    assert(c.closed);
    await assertRejects(() => blocked, ChanClosedError, "Cannot send");
    await assertRejects(() => c.send(3), ChanClosedError);
    assertEquals(
      assertThrows(() => c.trySend(3), ChanClosedError).name,
      "ChanClosedError",
    );
    assertThrows(() => c.close(), ChanClosedError, "Cannot close");
    assertEquals([await c.recv(), await c.recv(), c.tryRecv()], [
      got(1),
      CLOSED,
      CLOSED,
    ]);
  });

  it("wakes every receiver", async () => {
    const c = new Chan();
    const receives = [c.recv(), c.recv()];
    c.close();
    assertEquals(await Promise.all(receives), [CLOSED, CLOSED]);
  });

  it("happens on disposal, which never throws", () => {
    const c = new Chan();
    c[Symbol.dispose]();
    c[Symbol.dispose]();
    assertEquals(c.tryRecv(), CLOSED);
  });

  it("with an error fails whatever would have given ok: false", async () => {
    for (const error of [new Error("boom"), null, 0]) {
      const waited = new Chan();
      const waits = [waited.recv(), select([waited]), Array.fromAsync(waited)];
      waited.close(error);
      const c = new Chan(1);
      c.trySend(1);
      c.close(error);
      assertEquals(await c.recv(), got(1));
      waits.push(c.recv(), select([c]), Array.fromAsync(c));
      for (const outcome of await Promise.allSettled(waits)) {
        assertEquals(outcome, { status: "rejected", reason: error });
      }
      assertStrictEquals(assertThrows(() => c.tryRecv()), error);
      assertStrictEquals(
        assertThrows(() => c.trySend(1), ChanClosedError).cause,
        error,
      );
    }
  });
});

describe("abort", () => {
  it("withdraws a waiter from any place in the queue", async () => {
    for (const victim of [0, 1, 2]) {
      const c = new Chan();
      const controller = new AbortController();
      const sends = [0, 1, 2].map((n) =>
        c.send(n, n === victim ? controller : undefined)
      );
      controller.abort("why");
      assertEquals(await assertRejects(() => sends[victim]!), "why");
      c.send(3);
      for (const n of [0, 1, 2, 3]) {
        if (n !== victim) assertEquals(c.tryRecv(), got(n));
      }
    }
  });

  it("rejects first if already aborted, and consumes nothing", async () => {
    const c = new Chan(2);
    c.trySend(1);
    const options = { signal: AbortSignal.abort("why") };
    for (
      const start of [
        () => c.recv(options),
        () => c.send(2, options),
        () => select([c], options),
        () => sleep(0, options),
      ]
    ) {
      assertEquals(await assertRejects(start), "why");
    }
    assertEquals([c.tryRecv(), c.tryRecv()], [got(1), undefined]);
  });

  it("does not undo a completed operation", async () => {
    const c = new Chan();
    const controller = new AbortController();
    const receiving = c.recv(controller);
    c.trySend(1);
    controller.abort();
    assertEquals(await receiving, got(1));
  });

  it("shares one listener among all waits, and removes it", async () => {
    const { signal, listeners } = countingSignal();
    const [c, d] = [new Chan(), new Chan()];
    const waits = Array.from({ length: 100 }, () => [
      c.recv({ signal }),
      select({ c, signal }),
      select([sendCase(d, 1)], { signal }),
    ]).flat();
    assertEquals(listeners.size, 1);
    c.close();
    while (d.tryRecv());
    assertEquals(listeners.size, 0);
    await Promise.all(waits);
  });

  it("ignores an abort event on a signal that is not aborted", async () => {
    const c = new Chan();
    const { signal } = new AbortController();
    const receiving = c.recv({ signal });
    signal.dispatchEvent(new Event("abort"));
    assert(c.trySend(1));
    assertEquals(await receiving, got(1));
  });
});

describe("for await", () => {
  it("leaves the channel open on break", async () => {
    const c = new Chan(2);
    c.trySend(1);
    c.trySend(2);
    for await (const _ of c) break;
    assertEquals([c.closed, c.tryRecv()], [false, got(2)]);
  });

  it("withdraws pending next() calls on return()", async () => {
    const c = new Chan(1);
    const iterator = c[Symbol.asyncIterator]()[Symbol.asyncIterator]();
    const pending = [iterator.next(), iterator.next()];
    const returned = iterator.return!();
    c.trySend(1);
    for (
      const result of await Promise.all([...pending, returned, iterator.next()])
    ) {
      assertEquals(result, { done: true, value: undefined });
    }
    assertEquals(c.tryRecv(), got(1));
  });
});

describe("range", () => {
  it("takes no value after an abort, and leaves the channel open", async () => {
    const [c, { controller, signal, listeners }] = [
      holding(1),
      countingSignal(),
    ];
    const values = range(c, { signal });
    assertEquals((await values.next()).value, 1);
    const pending = values.next();
    controller.abort("why");
    c.trySend(2);
    for (const next of [pending, values.next()]) {
      assertEquals(await assertRejects(() => next), "why");
    }
    assertEquals([c.closed, c.tryRecv(), listeners.size], [false, got(2), 0]);
  });

  it("yields a value that it took just before an abort", async () => {
    const [c, controller] = [new Chan(), new AbortController()];
    const pending = range(c, controller).next();
    c.trySend(1);
    controller.abort();
    assertEquals(await pending, { done: false, value: 1 });
  });
});
