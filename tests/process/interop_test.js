import { EventEmitter, on } from "node:events";
import { Readable } from "node:stream";
import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  after,
  Chan,
  fromIterable,
  select,
  sleep,
  toReadableStream,
  toWritableStream,
  weakPipe,
} from "../../mod.ts";
import { got, withServer } from "../util.js";

describe("interop with real parts", () => {
  it("a fetch body under a per-chunk timeout loses no chunk", () => {
    const words = new Chan(Infinity);
    const respond = () =>
      new Response(
        toReadableStream(words).pipeThrough(new TextEncoderStream()),
      );
    return withServer(respond, async (url) => {
      words.trySend("0");
      const body = fromIterable((await fetch(url)).body);
      let [text, timeouts] = ["", 0];
      for (;;) {
        const r = await select({ chunk: body, timeout: after(2) });
        if (!r.ok) break;
        if (r.key === "chunk") text += new TextDecoder().decode(r.value);
        // The server sends each chunk only after the client has timed out.
        else if (++timeouts < 10) words.trySend(`${timeouts}`);
        else words[Symbol.dispose]();
      }
      assertEquals(text, "0123456789");
    });
  });

  it("events.on keeps an event past a lost select, and ends at an abort", async () => {
    const [emitter, controller] = [new EventEmitter(), new AbortController()];
    const events = fromIterable(on(emitter, "data"), controller);
    assertEquals((await select([events, after(1)])).key, 1);
    emitter.emit("data", 1);
    emitter.emit("data", 2);
    assertEquals([await events.recv(), await events.recv()], [
      got([1]),
      got([2]),
    ]);
    controller.abort();
    assertEquals(emitter.listenerCount("data"), 0);
  });

  it("a Readable works as source and as sink", async () => {
    const doubled = weakPipe(Readable.from([1, 2, 3]), (n) => n * 2);
    assertEquals(await Array.fromAsync(fromIterable(Readable.from(doubled))), [
      2,
      4,
      6,
    ]);
  });

  it("a channel goes to a Worker and back, with back-pressure", async () => {
    const [there, back] = [new Chan(), new Chan()];
    const streams = {
      readable: toReadableStream(there),
      writable: toWritableStream(back),
    };
    const worker = new Worker(
      new URL("../fixtures/echo_worker.js", import.meta.url),
      { type: "module" },
    );
    worker.postMessage(streams, Object.values(streams));
    let sent = 0;
    const sending = (async () => {
      for (; sent < 100; sent++) await there.send(sent);
      there.close();
    })();
    assertEquals(await back.recv(), got(0));
    await sleep(50);
    assert(sent < 20, `${sent} values were taken while nobody read`);
    assertEquals(
      await Array.fromAsync(back),
      Array.from({ length: 99 }, (_, i) => 2 * i + 2),
    );
    await sending;
    worker.terminate();
  });
});
