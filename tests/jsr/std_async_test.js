import { assertEquals, assertRejects } from "@std/assert";
import {
  abortable,
  Channel,
  deadline,
  MuxAsyncIterator,
  pooledMap,
} from "@std/async";
import { describe, it } from "@std/testing/bdd";
import {
  after,
  Chan,
  fromIterable,
  select,
  sleep,
  weakPipe,
} from "../../mod.ts";
import { CLOSED, collect, collectUntil, got, track } from "../util.js";

function filled(...values) {
  const c = new Chan(Infinity);
  for (const value of values) c.trySend(value);
  c.close();
  return c;
}

describe("a Channel of @std/async", () => {
  it("is a source for weakPipe while it is held", async () => {
    const source = new Channel();
    const pipe = weakPipe(source, String);
    const receiving = pipe.recv();
    await collect();
    await source.send(1);
    source.close();
    assertEquals([await receiving, await pipe.recv()], [got("1"), CLOSED]);
  });

  it("closes a weakPipe once it is dropped and drained", async () => {
    const pipeOnDropped = () => {
      const source = new Channel({ capacity: 2 });
      source.trySend(1);
      source.trySend(2);
      return weakPipe(source);
    };
    const pipe = pipeOnDropped();
    await collect();
    const all = track(Array.fromAsync(pipe));
    await collectUntil(() => all.state !== "pending");
    assertEquals(all.result, [1, 2]);
  });

  it("loses no value and no error through fromIterable", async () => {
    const source = new Channel();
    const c = fromIterable(source);
    assertEquals((await select([c, after(1)])).key, 1);
    await source.send(1);
    source.close(new Error("boom"));
    assertEquals(await c.recv(), got(1));
    await assertRejects(() => c.recv(), Error, "boom");
  });
});

describe("over a Chan, @std/async's", () => {
  it("deadline passes a value on, or times out", async () => {
    const c = new Chan();
    const controller = new AbortController();
    const error = await assertRejects(() => deadline(c.recv(controller), 1));
    assertEquals(error.name, "TimeoutError");
    controller.abort();
    assertEquals(c.trySend(1), false);
    assertEquals(await deadline(filled(2).recv(), 60_000), got(2));
  });

  it("abortable withdraws the pending receive", async () => {
    const c = new Chan(1);
    const controller = new AbortController();
    const reading = Array.fromAsync(abortable(c, controller.signal));
    await sleep(0);
    controller.abort(new Error("enough"));
    await assertRejects(() => reading, Error, "enough");
    c.trySend(1);
    assertEquals(c.tryRecv(), got(1));
  });

  it("pooledMap maps in order", async () => {
    const results = pooledMap(
      2,
      filled(3, 1, 2),
      (n) => sleep(n).then(() => n * 2),
    );
    assertEquals(await Array.fromAsync(results), [6, 2, 4]);
  });

  it("MuxAsyncIterator merges", async () => {
    const mux = new MuxAsyncIterator();
    mux.add(filled(1, 3));
    mux.add(filled(2, 4));
    assertEquals((await Array.fromAsync(mux)).sort(), [1, 2, 3, 4]);
  });
});
