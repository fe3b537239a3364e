import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { Chan, ChanClosedError, sleep } from "../../mod.ts";
import { holding } from "../util.js";
import {
  abortIn,
  assertEndsInError,
  assertRejectsWith,
  closedAfter,
  FAILURE,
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
