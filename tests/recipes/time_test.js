import { assert, assertEquals, assertRejects } from "@std/assert";
import { it } from "@std/testing/bdd";
import sinon from "@sinonjs/fake-timers";
import { HOUR, MINUTE, SECOND, sleep } from "../../mod.ts";
import { holding, withServer } from "../util.js";
import {
  abortIn,
  assertRejectsWith,
  closedAfter,
  FAILURE,
  importExample,
  readAll,
  readOne,
  REASON,
  sendingAt,
  stopwatch,
  testsOf,
  work,
} from "./util.js";

{
  const heading = "Time out on the headers only";
  const test = testsOf(heading);

  /** Runs `fn` with a `fetch` that does `work(ms)`, and gives its own signal. */
  const withFakeFetch = async (fn) => {
    const real = globalThis.fetch;
    globalThis.fetch = (ms, { signal }) => work(ms, signal).then(() => signal);
    try {
      await fn();
    } finally {
      globalThis.fetch = real;
    }
  };
  const never = new AbortController().signal;

  test("limits the headers, and not the body", ({ startDownload }) =>
    withFakeFetch(async () => {
      const late = () => startDownload(HOUR, 100, never);
      await assertRejects(late, DOMException, "timed out");
      const bodySignal = await startDownload(10, 100, abortIn(HOUR));
      await sleep(MINUTE);
      assertEquals(bodySignal.aborted, false);
      await sleep(HOUR);
      assertEquals(bodySignal.reason, REASON);
    }));

  test("passes on a failure and an abort", ({ startDownload }) =>
    withFakeFetch(async () => {
      await assertRejectsWith(startDownload(-10, 100, never), FAILURE);
      await assertRejectsWith(startDownload(HOUR, 100, abortIn(10)), REASON);
    }));

  it(`${heading} > lets the caller abort a real body that stalls`, async () => {
    const { startDownload } = await importExample("recipes.md", heading);
    const start = (stream) => stream.enqueue(Uint8Array.of(1));
    const stall = () => new Response(new ReadableStream({ start }));
    await withServer(stall, async (url) => {
      const caller = new AbortController();
      const response = await startDownload(url, MINUTE, caller.signal);
      caller.abort(REASON);
      await assertRejectsWith(response.text(), REASON);
    });
  });
}

{
  const test = testsOf("Give up when messages stop coming");

  test("ends after the first long gap", async ({ untilIdle }) => {
    const elapsed = stopwatch();
    const messages = sendingAt([[90, "a"], [180, "b"]]);
    assertEquals(await readAll(untilIdle(messages, 100)), ["a", "b"]);
    assertEquals(elapsed(), 280);
  });

  test("does not count a slow reader's time", async ({ untilIdle }) => {
    const seen = [];
    for await (const m of untilIdle(sendingAt([[0, 1], [550, 2]]), 100)) {
      seen.push(m);
      await sleep(500);
    }
    assertEquals(seen, [1, 2]);
  });

  test("gives the messages before a failure", async ({ untilIdle }) => {
    const messages = closedAfter([1, 2], FAILURE);
    assertEquals(await readAll(untilIdle(messages, 100)), [1, 2, FAILURE]);
  });

  test("ends at an abort", async ({ untilIdle }) => {
    const reading = untilIdle(holding(1), 100, abortIn(10));
    assertEquals(await readAll(reading), [1, REASON]);
  });

  test("takes no more once the reader has left", async ({ untilIdle }) => {
    const messages = holding(1, 2);
    await readOne(untilIdle(messages, 100));
    assertEquals(messages.len, 1);
  });
}

{
  const test = testsOf("Retry work that fails or hangs");

  test("tries again after a hang and a failure", async ({ retry }) => {
    const [attempts, elapsed] = [[HOUR, -10, 10], stopwatch()];
    assertEquals(await retry((signal) => work(attempts.shift(), signal)), 10);
    assert(elapsed() >= 5020 && elapsed() <= 5620);
  });

  test("gives up after five attempts", async ({ retry }) => {
    let calls = 0;
    await assertRejectsWith(retry(() => work(-++calls)), FAILURE);
    assertEquals(calls, 5);
  });

  test("waits for work that ignores its signal", async ({ retry }) => {
    assertEquals(await retry(() => work(HOUR)), HOUR);
  });

  test("stops at an abort during an attempt", async ({ retry }) => {
    let calls = 0;
    const hang = (signal) => work(++calls * HOUR, signal);
    await assertRejectsWith(retry(hang, abortIn(SECOND)), REASON);
    assertEquals(calls, 1);
  });

  test("stops at an abort during a pause", async ({ retry }) => {
    const elapsed = stopwatch();
    const fail = () => Promise.reject(FAILURE);
    await assertRejectsWith(retry(fail, abortIn(0)), REASON);
    assertEquals(elapsed(), 0);
  });
}

{
  const test = testsOf("Wait until the input goes quiet");

  test("gives the last value of each burst", async ({ debounce }) => {
    const keys = sendingAt([[0, "l"], [50, "la"], [950, "laz"]]);
    sleep(1000).then(() => keys.close());
    assertEquals(await readAll(debounce(keys, 300)), ["la", "laz"]);
  });

  test("gives the pending value before a failure", async ({ debounce }) => {
    const keys = closedAfter([1, 2], FAILURE);
    assertEquals(await readAll(debounce(keys, 300)), [2, FAILURE]);
  });

  test("gives no value twice at a failure", async ({ debounce }) => {
    const keys = holding(1);
    sleep(500).then(() => keys.close(FAILURE));
    assertEquals(await readAll(debounce(keys, 300)), [1, FAILURE]);
  });

  test("takes no value after an abort", async ({ debounce }) => {
    const keys = sendingAt([[20, "kept"]]);
    assertEquals(await readAll(debounce(keys, 300, abortIn(10))), [REASON]);
    await sleep(HOUR);
    assertEquals(keys.len, 1);
  });

  test("takes no value once the reader has left", async ({ debounce }) => {
    const keys = sendingAt([[0, "read"], [500, "kept"]]);
    assertEquals(await readOne(debounce(keys, 300)), "read");
    await sleep(HOUR);
    assertEquals(keys.len, 1);
  });
}

{
  const test = testsOf("Answer only the latest request");
  const found = (value) => ({ ok: true, value });
  const FAILED = { ok: false, error: FAILURE };

  test("aborts the work of an older request", async ({ latestOnly }) => {
    const requests = sendingAt([[0, HOUR], [10, 20], [100, 30]]);
    sleep(110).then(() => requests.close());
    assertEquals(
      await readAll(latestOnly(requests, work)),
      [20, 30].map(found),
    );
  });

  test("hides an older answer or error that still comes", async ({ latestOnly }) => {
    const requests = closedAfter([10, -20, 30]);
    assertEquals(await readAll(latestOnly(requests, (ms) => work(ms))), [
      found(30),
    ]);
  });

  test("drops an unread answer if a newer request waits", async ({ latestOnly }) => {
    const requests = holding(10);
    const answerAtOnce = (ms) => {
      if (ms === 10) requests.send(20).then(() => requests.close());
      return Promise.resolve(ms);
    };
    assertEquals(await readAll(latestOnly(requests, answerAtOnce)), [
      found(20),
    ]);
  });

  test("tells of a search that fails, and goes on", async ({ latestOnly }) => {
    const requests = sendingAt([[0, -10], [20, "bad"], [40, 10], [60, -10]]);
    sleep(65).then(() => requests.close());
    const search = (ms) => {
      if (ms === "bad") throw FAILURE;
      return work(ms);
    };
    assertEquals(await readAll(latestOnly(requests, search)), [
      FAILED,
      FAILED,
      found(10),
      FAILED,
    ]);
  });

  test("gives the last answer before the input's failure", async ({ latestOnly }) => {
    const requests = closedAfter([10], FAILURE);
    assertEquals(await readAll(latestOnly(requests, work)), [
      found(10),
      FAILURE,
    ]);
  });

  test("stops the work at an abort", async ({ latestOnly }) => {
    for (const requests of [holding(HOUR), closedAfter([HOUR])]) {
      const answers = latestOnly(requests, work, abortIn(10));
      assertEquals(await readAll(answers), [REASON]);
    }
  });

  test("takes no request once the reader has left", async ({ latestOnly }) => {
    const requests = sendingAt([[0, 10], [50, 20]]);
    assertEquals(await readOne(latestOnly(requests, work)), found(10));
    await sleep(HOUR);
    assertEquals(requests.len, 1);
  });
}

it("Tick on each full minute > keeps to the minute until the date is changed", async () => {
  const { everyFullMinute } = await importExample(
    "recipes.md",
    "Tick on each full minute",
  );
  const clock = sinon.install({
    now: new Date("2030-01-01T10:00:42.250Z"),
    toFake: ["setTimeout", "clearTimeout", "Date", "performance"],
  });
  try {
    const [ticks, times] = [everyFullMinute(), []];
    for (const jump of [0, 0, 5 * SECOND]) {
      clock.setSystemTime(Date.now() + jump);
      await Promise.all([ticks.recv(), clock.nextAsync()]);
      times.push(new Date().toISOString().slice(11, 23));
    }
    assertEquals(times, ["10:01:00.000", "10:02:00.000", "10:03:05.000"]);
  } finally {
    clock.uninstall();
  }
});
