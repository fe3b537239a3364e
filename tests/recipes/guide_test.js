import { assertEquals, assertRejects } from "@std/assert";
import { it } from "@std/testing/bdd";
import {
  fromIterable,
  HOUR,
  select,
  sleep,
  taskGroup,
  withTimeout,
} from "../../mod.ts";
import { holdClock, virtualTime } from "../../testing.ts";
import { itVirtually, withServer } from "../util.js";
import {
  assertRejectsWith,
  closedAfter,
  FAILURE,
  readOne,
  REASON,
  stopwatch,
  testsOf,
  work,
} from "./util.js";

itVirtually(
  "4. Cancellation > only a signal that has priority, or is the option, always ends a loop",
  async () => {
    const signal = AbortSignal.abort(REASON);
    const cases = { stop: signal, job: closedAfter([]) };
    const winners = async (options) => {
      const keys = new Set();
      for (let i = 0; i < 64; i++) keys.add((await select(cases, options)).key);
      return [...keys].sort();
    };
    assertEquals(await winners(), ["job", "stop"]);
    assertEquals(await winners({ priority: true }), ["stop"]);
    await assertRejectsWith(winners({ signal }), REASON);
  },
);

{
  const test = testsOf("5. A task group", "guide.md");

  class ClientError extends Error {}
  const client = (signal) =>
    work(HOUR, signal).catch(() => Promise.reject(new ClientError()));
  const startAndCancel = (task) =>
    taskGroup(async (group) => {
      await group.go(task);
      group.cancel();
      return "no failure";
    });

  test("makes a client's own abort error no failure", async ({ callClient }) => {
    await assertRejects(() => startAndCancel(client), ClientError);
    const wrapped = (signal) => callClient(client, signal);
    assertEquals(await startAndCancel(wrapped), "no failure");
  });

  test("hides any error that comes after the abort", async ({ callClient }) => {
    const task = (signal) => callClient(() => work(-10), signal);
    assertEquals(await startAndCancel(task), "no failure");
  });

  test("passes on a result and a real failure", async ({ callClient }) => {
    const { signal } = new AbortController();
    assertEquals(await callClient(() => work(10), signal), 10);
    await assertRejectsWith(callClient(() => work(-10), signal), FAILURE);
  });
}

{
  const test = testsOf("Where TypeScript needs help", "guide.md");

  test("writes one row at a time", async ({ writeEach }) => {
    const elapsed = stopwatch();
    await writeEach(closedAfter([30, 10, 20]), work);
    assertEquals(elapsed(), 60);
  });

  test("reports the failure of the last write", async ({ writeEach }) => {
    await assertRejectsWith(writeEach(closedAfter([-10]), work), FAILURE);
  });

  test("stops at a write that fails", async ({ writeEach }) => {
    const rows = closedAfter([10, -10, 20]);
    await assertRejectsWith(writeEach(rows, work), FAILURE);
    assertEquals(rows.len, 1);
  });

  test("finishes its writes before the input's failure", async ({ writeEach }) => {
    const elapsed = stopwatch();
    await assertRejectsWith(
      writeEach(closedAfter([10], FAILURE), work),
      FAILURE,
    );
    assertEquals(elapsed(), 10);
  });
}

itVirtually(
  "Common mistakes > only for await waits for a generator's clean-up",
  async () => {
    async function* slowToCleanUp() {
      try {
        yield 1;
      } finally {
        await sleep(10);
      }
    }
    const elapsed = stopwatch();
    {
      await using values = fromIterable(slowToCleanUp());
      await values.recv();
    }
    assertEquals(elapsed(), 0);
    await readOne(slowToCleanUp());
    assertEquals(elapsed(), 10);
  },
);

it("6. A test > a real fetch needs holdClock until its body is read", async () => {
  const limited = (download) => virtualTime(() => withTimeout(HOUR, download));
  const start = (stream) => stream.enqueue(Uint8Array.of(1));
  const stall = () => new Response(new ReadableStream({ start }));
  await withServer(stall, async (url) => {
    const headersOnly = async (signal) =>
      (await holdClock(fetch(url, { signal }))).text();
    await assertRejects(() => limited(headersOnly), DOMException, "timed out");
  });
  await withServer(() => new Response("hello"), async (url) => {
    const whole = (signal) =>
      holdClock(fetch(url, { signal }).then((response) => response.text()));
    assertEquals(await limited(whole), "hello");
  });
});
