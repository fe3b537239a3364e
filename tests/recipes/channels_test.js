import { assertEquals } from "@std/assert";
import { Chan, fromIterable, HOUR, sleep } from "../../mod.ts";
import { settle } from "../../testing.ts";
import { holding } from "../util.js";
import {
  abortIn,
  assertRejectsWith,
  closedAfter,
  FAILURE,
  readAll,
  readOne,
  REASON,
  stopwatch,
  testsOf,
  work,
} from "./util.js";

{
  const test = testsOf("Read several channels as one");

  test("reads every input until the deadline", async ({ answersWithin }) => {
    const elapsed = stopwatch();
    const inputs = [fromIterable([1, 3]), fromIterable([2]), new Chan()];
    assertEquals((await readAll(answersWithin(inputs, 100))).sort(), [1, 2, 3]);
    assertEquals(elapsed(), 100);
  });

  test("fails if one input fails", async ({ answersWithin }) => {
    const inputs = [closedAfter([1], FAILURE), new Chan()];
    assertEquals(await readAll(answersWithin(inputs, 100)), [1, FAILURE]);
  });

  test("ends at an abort", async ({ answersWithin }) => {
    const answers = answersWithin([holding(1)], 100, abortIn(10));
    assertEquals(await readAll(answers), [1, REASON]);
  });

  test("takes no more once the reader has left", async ({ answersWithin }) => {
    const [a, b] = [holding(1), holding(2)];
    await readOne(answersWithin([a, b], 100));
    assertEquals(a.len + b.len, 1);
  });
}

{
  const test = testsOf("Read from inputs that come and go");

  test("follows a change while it waits", async ({ inputs, announceChange, next }) => {
    const [leaving, joining] = [new Chan(1), new Chan(1)];
    inputs.add(leaving);
    const waiting = next();
    inputs.delete(leaving);
    inputs.add(joining);
    announceChange();
    await leaving.send("kept");
    await joining.send("hello");
    assertEquals([await waiting, leaving.len], ["hello", 1]);
  });

  test("drops an input that fails or closes", async ({ inputs, next }) => {
    const [logged, realError] = [[], console.error];
    const healthy = new Chan();
    inputs.add(closedAfter([], FAILURE)).add(closedAfter([])).add(healthy);
    sleep(10).then(() => healthy.send("hello"));
    console.error = (_text, error) => logged.push(error);
    try {
      assertEquals(await next(), "hello");
    } finally {
      console.error = realError;
    }
    assertEquals([logged, inputs.size], [[FAILURE], 1]);
  });

  test("takes nothing after an abort", async ({ inputs, next }) => {
    const input = new Chan();
    inputs.add(input);
    await assertRejectsWith(next(abortIn(10)), REASON);
    assertEquals(input.trySend("unread"), false);
  });
}

{
  const test = testsOf("Close a channel that has several producers");
  const producer = (...delays) => async (send, signal) => {
    for (const ms of delays) await send(await work(ms, signal));
  };

  test("closes after the last producer", async ({ produceAll }) => {
    const out = produceAll([producer(10, 30), producer(20), producer()]);
    assertEquals(await readAll(out), [10, 20, 30]);
    assertEquals(await readAll(produceAll([])), []);
  });

  test("stops the others if one fails", async ({ produceAll }) => {
    const out = produceAll([producer(10, -10), producer(HOUR)]);
    assertEquals(await readAll(out), [10, FAILURE]);
  });

  test("ends at an abort", async ({ produceAll }) => {
    const out = produceAll([producer(10, HOUR)], abortIn(50));
    assertEquals(await readAll(out), [10, REASON]);
  });

  test("frees blocked producers when the reader leaves", async ({ produceAll }) => {
    const out = produceAll([producer(10, 10), producer(20)], abortIn(50));
    assertEquals(await readOne(out), 10);
    await sleep(100);
    assertEquals(await readAll(out), [REASON]);
  });
}

{
  const test = testsOf("Get a reply to a request");

  test("answers, and goes on after a failure", async ({ requests, serve, withdraw }) => {
    const serving = serve(100);
    assertEquals(await withdraw(70), 30);
    assertEquals(
      (await withdraw(70).catch((e) => e)).message,
      "not enough money",
    );
    assertEquals(await withdraw(30), 0);
    requests.close();
    await serving;
  });

  test("withdraws a request at an abort", async ({ requests, withdraw }) => {
    await assertRejectsWith(withdraw(70, abortIn(10)), REASON);
    assertEquals(requests.tryRecv(), undefined);
  });

  test("goes on after a caller has left", async ({ requests, serve, withdraw }) => {
    const [serving, caller] = [serve(100), new AbortController()];
    await settle();
    const leaving = withdraw(70, caller.signal);
    caller.abort(REASON);
    await assertRejectsWith(leaving, REASON);
    assertEquals(await withdraw(10), 20);
    requests.close();
    await serving;
  });
}

{
  const test = testsOf("Send each value to many readers");

  test("gives the current value, and then the latest", async ({ config, watchConfig }) => {
    const [early, themes] = [watchConfig(), ["dim", "dark"]];
    assertEquals(await readOne(early), { theme: "light" });
    for (const theme of themes) config.publish({ theme });
    config.close(FAILURE);
    for (const reader of [early, watchConfig()]) {
      assertEquals(await readAll(reader), [{ theme: "dark" }, FAILURE]);
    }
  });

  test("goes on after a reader's abort", async ({ config, watchConfig }) => {
    const reader = watchConfig();
    await reader.recv();
    await assertRejectsWith(reader.recv({ signal: abortIn(10) }), REASON);
    config.publish({ theme: "dark" });
    assertEquals(await readOne(reader), { theme: "dark" });
  });
}
