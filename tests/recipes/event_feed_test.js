import { Buffer } from "node:buffer";
import { assert, assertEquals, assertRejects } from "@std/assert";
import { it } from "@std/testing/bdd";
import { Broadcast, HOUR, LagError, SECOND, sleep } from "../../mod.ts";
import { settle, timerCount } from "../../testing.ts";
import { assertHas, hostDelay, withServer } from "../util.js";
import {
  FAILURE,
  importExample,
  readAll,
  REASON,
  stopwatch,
  testsOf,
} from "./util.js";

const HEADING = "Send server-sent events with a heartbeat";
const test = testsOf(HEADING);

const request = (id) =>
  new Request("http://feed/", { headers: id ? { "last-event-id": id } : {} });

const decode = (chunk) => new TextDecoder().decode(chunk);

/** An event as "name position data", a comment as it is, or an error. */
const brief = (chunk) =>
  chunk instanceof Error ? chunk : decode(chunk).replace(
    /^event: (.*)\nid: .*:(.*)\ndata: (.*)\n\n$|^(:.*)\n\n$/,
    (_, name, position, data, comment) =>
      comment ?? `${name} ${position} ${data}`,
  );

const eventsOf = async ({ body }) => (await readAll(body)).map(brief);

/** Reads the first event, hangs up, and gives the id. */
async function firstId(handler) {
  for await (const chunk of handler(request()).body) {
    return /^id: (.*)$/m.exec(decode(chunk))[1];
  }
}

test("sends a heartbeat in each silence", async ({ eventFeed }) => {
  const news = new Broadcast(4);
  sleep(150).then(() => news.publish("two\nlines"));
  sleep(300).then(() => news.close());
  const response = eventFeed(news, () => "all", 100)(request());
  assertEquals(response.headers.get("content-type"), "text/event-stream");
  assertEquals(await eventsOf(response), [
    'snapshot 0 "all"',
    ": heartbeat",
    'message 1 "two\\nlines"',
    ": heartbeat",
  ]);
});

test("sends the messages before a failure", async ({ eventFeed }) => {
  const news = new Broadcast(4);
  const response = eventFeed(news, () => 0, 100)(request());
  news.publish(7);
  news.close(FAILURE);
  assertEquals(await eventsOf(response), [
    "snapshot 0 0",
    "message 1 7",
    FAILURE,
  ]);
});

test("resumes after a burst that the client missed", async ({ eventFeed }) => {
  const news = new Broadcast(20);
  const handler = eventFeed(news, () => 0, 100);
  const id = await firstId(handler);
  const burst = Array.from({ length: 20 }, (_, n) => n);
  for (const n of burst) news.publish(n);
  news.close();
  assertEquals(await eventsOf(handler(request(id))), [
    ": resumed",
    ...burst.map((n) => `message ${n + 1} ${n}`),
  ]);
});

test("sends a snapshot for an id that is of no use", async ({ eventFeed }) => {
  const news = new Broadcast(2);
  const handler = eventFeed(news, () => "all", 100);
  const tooOld = await firstId(handler);
  for (const n of [1, 2, 3]) news.publish(n);
  news.close();
  const beforeRestart = await firstId(eventFeed(news, () => 0, 100));
  const malformed = ["", "4", "-1", "2.0", "1e0", "0x2", "2 2", "9".repeat(400)]
    .map((position) => tooOld.replace(/0$/, position));
  for (const id of [tooOld, beforeRestart, "2", "(", ...malformed]) {
    assertEquals(
      await eventsOf(handler(request(id))),
      ['snapshot 3 "all"'],
      id,
    );
  }
});

test("fails a client that falls too far behind", async ({ eventFeed }) => {
  const news = new Broadcast(2);
  const response = eventFeed(news, () => 0, 100)(request());
  for (const n of [1, 2, 3]) news.publish(n);
  assert((await eventsOf(response)).at(-1) instanceof LagError);
});

test("fails a client that stops reading", async ({ eventFeed }) => {
  const { body } = eventFeed(new Broadcast(2), () => 0, 100)(request());
  const reader = body.getReader();
  await sleep(599);
  await reader.read();
  const elapsed = stopwatch();
  await assertRejects(() => reader.closed, Error, "stalled");
  assertEquals(elapsed(), 600);
});

test("tells proxies not to hold events back", async ({ eventFeed }) => {
  const { body, headers } = eventFeed(new Broadcast(2), () => 0, 100)(
    request(),
  );
  assertEquals(headers.get("cache-control"), "no-cache, no-transform");
  assertEquals(headers.get("x-accel-buffering"), "no");
  await body.cancel();
});

for (const buffer of [0, 1_400_000]) {
  test(`sends large events at 1 Mbit/s, through a buffer of ${buffer} bytes`, async ({ eventFeed }) => {
    const [news, large] = [new Broadcast(2), "é".repeat(2_000_000)];
    const { body } = eventFeed(news, () => large, 5 * SECOND)(request());
    news.publish(large);
    news.close();
    const chunks = [];
    let buffered = 0;
    for await (const chunk of body) {
      chunks.push(chunk);
      if ((buffered += chunk.length) <= buffer) continue;
      await sleep(buffered / 125);
      buffered = 0;
    }
    const data = decode(Buffer.concat(chunks)).match(/(?<=^data: ).*/gm);
    assertEquals(data.map((text) => JSON.parse(text) === large), [true, true]);
  });
}

for (const [state, reads] of [["waiting", 2], ["not reading", 0]]) {
  test(`ends when a client that is ${state} leaves`, async ({ eventFeed }) => {
    const { body } = eventFeed(new Broadcast(4), () => 0, HOUR)(request());
    const reader = body.getReader();
    for (let i = 0; i < reads; i++) reader.read();
    await settle();
    await reader.cancel(REASON);
    assertEquals(timerCount(), 0);
  });
}

it(`${HEADING} > serves a real client, beside one that stalls and one that hangs up`, async () => {
  const { eventFeed } = await importExample("recipes.md", HEADING);
  const news = new Broadcast(4);
  // Together these are far more than the sockets' buffers hold.
  const [count, message] = [256, "x".repeat(250_000)];
  await withServer(eventFeed(news, () => 0, HOUR), async (url) => {
    const [good, stalled, leaving] = await Promise.all(
      [0, 1, 2].map(async () => {
        const reader = (await fetch(url)).body.getReader();
        assertEquals(brief((await reader.read()).value), "snapshot 0 0");
        return reader;
      }),
    );
    await leaving.cancel();
    // Each client has one timer pending.
    while (timerCount() !== 2) await hostDelay(1);

    for (let sent = 0; sent < count; sent++) {
      news.publish(message);
      let text = "";
      while (!text.endsWith("\n\n")) text += decode((await good.read()).value);
      assert(text.endsWith(`:${sent + 1}\ndata: "${message}"\n\n`));
    }
    news.close();
    assertEquals((await good.read()).done, true);

    await assertRejects(async () => {
      while (!(await stalled.read()).done);
    }, TypeError);
    assertEquals(timerCount(), 0);
  });
});

it(`${HEADING} > is the code that the example uses`, async () => {
  const [page, example] = await Promise.all(
    ["docs/recipes.md", "examples/event_feed.ts"].map((path) =>
      Deno.readTextFile(new URL(`../../${path}`, import.meta.url))
    ),
  );
  assertHas(page, example.slice(example.indexOf("import ")));
});
