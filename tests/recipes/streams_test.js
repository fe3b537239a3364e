import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { it } from "@std/testing/bdd";
import { Broadcast, Chan, ChanClosedError, HOUR, sleep } from "../../mod.ts";
import { settle, timerCount } from "../../testing.ts";
import { holding, hostDelay, withServer } from "../util.js";
import {
  abortIn,
  assertEndsInError,
  assertRejectsWith,
  closedAfter,
  FAILURE,
  importExample,
  readAll,
  readOne,
  REASON,
  stopwatch,
  testsOf,
} from "./util.js";

{
  const test = testsOf("Read events as a channel");

  test("keeps the newest events, and ends at an abort", async ({ events }) => {
    const button = new EventTarget();
    const clicks = events(button, "click", abortIn(10));
    const sent = Array.from({ length: 103 }, (_, detail) => detail);
    for (const detail of sent) {
      button.dispatchEvent(new CustomEvent("click", { detail }));
    }
    assertEquals((await readAll(clicks)).map((e) => e.detail), sent.slice(3));
  });

  test("stops listening when the reader leaves", async ({ events }) => {
    const [button, reader] = [new EventTarget(), new AbortController()];
    const clicks = events(button, "click", reader.signal);
    reader.abort();
    button.dispatchEvent(new Event("click"));
    assertEquals(await readAll(clicks), []);
  });

  test("refuses a signal that has aborted", ({ events }) => {
    const signal = AbortSignal.abort(REASON);
    assertThrows(
      () => events(new EventTarget(), "click", signal),
      Error,
      "left",
    );
  });
}

{
  const test = testsOf("Read a stream that may stall");
  const CHUNK = Uint8Array.of(1);

  /** A response that gives one chunk. In 10 ms, `then` gets its controller. */
  const download = (then = () => {}) => {
    const state = { cancelled: false };
    state.response = new Response(
      new ReadableStream({
        start(stream) {
          stream.enqueue(CHUNK);
          sleep(10).then(() => then(stream));
        },
        cancel: () => void (state.cancelled = true),
      }),
    );
    return state;
  };

  test("reads a whole body", async ({ readBody }) => {
    const { response } = download((stream) => stream.close());
    assertEquals(await readAll(readBody(response, 100)), [CHUNK]);
  });

  test("reads nothing from a 204", async ({ readBody }) => {
    const response = new Response(null, { status: 204 });
    assertEquals(await readAll(readBody(response, 100)), []);
  });

  test("passes on a failure", async ({ readBody }) => {
    const { response } = download((stream) => stream.error(FAILURE));
    assertEquals(await readAll(readBody(response, 100)), [CHUNK, FAILURE]);
  });

  test("cancels a body that stalls", async ({ readBody }) => {
    const [state, elapsed] = [download(), stopwatch()];
    const seen = await readAll(readBody(state.response, 100));
    assertEndsInError(seen, [CHUNK], "the download stalled");
    assertEquals([state.cancelled, elapsed()], [true, 100]);
  });

  test("cancels the body at an abort", async ({ readBody }) => {
    const state = download();
    const seen = await readAll(readBody(state.response, 100, abortIn(50)));
    assertEquals([seen, state.cancelled], [[CHUNK, REASON], true]);
  });

  test("cancels the body when the reader leaves", async ({ readBody }) => {
    const state = download();
    await readOne(readBody(state.response, 100));
    assertEquals(state.cancelled, true);
    await sleep(100);
  });
}

{
  const test = testsOf("Send values to a stream or a worker");
  const never = new AbortController().signal;

  /** A stream that notes its values, and then its close or its error. */
  const recording = (log) =>
    new WritableStream({
      write: (value) => void log.push(value),
      close: () => void log.push("closed"),
      abort: (error) => void log.push(error),
    });

  test("passes on the values and the close", async ({ pipeAll }) => {
    const log = [];
    await pipeAll(closedAfter([1, 2]), recording(log), never);
    assertEquals(log, [1, 2, "closed"]);
  });

  test("passes on the values before a failure", async ({ pipeAll }) => {
    const [values, log] = [closedAfter([1, 2], FAILURE), []];
    await assertRejectsWith(pipeAll(values, recording(log), never), FAILURE);
    assertEquals(log, [1, 2, FAILURE]);
  });

  test("closes the channel at an abort", async ({ pipeAll }) => {
    const [values, log] = [holding(1), []];
    await assertRejectsWith(
      pipeAll(values, recording(log), abortIn(10)),
      REASON,
    );
    assertEquals([log, values.closed], [[1, REASON], true]);
  });

  test("frees the producer when the reader leaves", async ({ pipeAll }) => {
    const [values, { readable, writable }] = [
      new Chan(),
      new TransformStream(),
    ];
    const producing = assertRejects(async () => {
      for (let n = 1;; n++) await values.send(n);
    }, ChanClosedError);
    const piping = assertRejectsWith(pipeAll(values, writable, never), REASON);
    const reader = readable.getReader();
    assertEquals((await reader.read()).value, 1);
    await reader.cancel(REASON);
    await Promise.all([piping, producing]);
  });
}

{
  const heading = "Send server-sent events with a heartbeat";
  const test = testsOf(heading);
  const textOf = (chunk) =>
    chunk instanceof Error ? chunk : new TextDecoder().decode(chunk);

  test("sends a heartbeat in each silence", async ({ eventStream }) => {
    const news = new Broadcast(4);
    sleep(150).then(() => news.publish("two\nlines"));
    sleep(300).then(() => news.close());
    const response = eventStream(news, 100);
    assertEquals(response.headers.get("content-type"), "text/event-stream");
    assertEquals((await readAll(response.body)).map(textOf), [
      ": open\n\n",
      ": heartbeat\n\n",
      'data: "two\\nlines"\n\n',
      ": heartbeat\n\n",
    ]);
  });

  test("sends the messages before a failure", async ({ eventStream }) => {
    const news = new Broadcast(4);
    const { body } = eventStream(news, 100);
    news.publish(1);
    news.close(FAILURE);
    const seen = (await readAll(body)).map(textOf);
    assertEquals(seen, [": open\n\n", "data: 1\n\n", FAILURE]);
  });

  test("ends when a client that is waiting leaves", async ({ eventStream }) => {
    const reader = eventStream(new Broadcast(4), HOUR).body.getReader();
    await reader.read();
    const reading = reader.read();
    await settle();
    await reader.cancel(REASON);
    assertEquals([(await reading).done, timerCount()], [true, 0]);
  });

  it(`${heading} > serves a real client, beside one that stalls and one that hangs up`, async () => {
    const { eventStream } = await importExample("recipes.md", heading);
    const news = new Broadcast(4);
    // Together these are far more than the sockets' buffers hold.
    const [count, message] = [256, "x".repeat(250_000)];
    const size = `data: "${message}"\n\n`.length;
    await withServer(() => eventStream(news, HOUR), async (url) => {
      const [good, stalled, leaving] = await Promise.all(
        [0, 1, 2].map(async () => {
          const reader = (await fetch(url)).body.getReader();
          assertEquals(textOf((await reader.read()).value), ": open\n\n");
          return reader;
        }),
      );
      await leaving.cancel();
      // Each client that waits has a heartbeat pending.
      while (timerCount() !== 2) await hostDelay(1);

      for (let sent = 1, bytes = 0; sent <= count; sent++) {
        news.publish(message);
        while (bytes < sent * size) bytes += (await good.read()).value.length;
      }
      news.close();
      assertEquals((await good.read()).done, true);

      await assertRejects(async () => {
        while (!(await stalled.read()).done);
      }, TypeError);
      assertEquals(timerCount(), 0);
    });
  });
}
