import { assert, assertEquals, assertRejects } from "@std/assert";
import { it } from "@std/testing/bdd";
import { Chan, ChanClosedError, HOUR, SECOND, sleep } from "../../mod.ts";
import { openOnDeno, SOCKET_CASES } from "../fixtures/socket_cases.js";
import { countingSignal } from "../util.js";
import {
  abortIn,
  assertRejectsWith,
  FAILURE,
  importExample,
  REASON,
  stopwatch,
  testsOf,
  work,
} from "./util.js";

const CLOSING = "Close a socket or file on abort";
const CLIENT = "Keep a connection up";

for (const [name, check] of Object.entries(SOCKET_CASES)) {
  it(`On a real socket > ${name}`, async () => {
    const { closeAfter } = await importExample("recipes.md", CLOSING);
    const { startClient } = await importExample("recipes.md", CLIENT);
    await check({ closeAfter, startClient }, openOnDeno);
  });
}

{
  const test = testsOf(CLOSING);

  /** A resource whose close ends its read, with `error` if given. */
  const resource = (error) => {
    const data = new Chan();
    const self = {
      closes: 0,
      read: () => data.recv(),
      close: () => (self.closes++, data.close(error)),
    };
    return self;
  };

  test("closes once after success", async ({ closeAfter }) => {
    const [file, { controller, signal, listeners }] = [
      resource(),
      countingSignal(),
    ];
    assertEquals(await closeAfter(() => work(10), file.close, signal), 10);
    assertEquals([file.closes, listeners.size], [1, 0]);
    controller.abort();
    assertEquals(file.closes, 1);
  });

  test("closes once after an error", async ({ closeAfter }) => {
    const throwAtOnce = () => {
      throw FAILURE;
    };
    for (const fail of [() => work(-10), throwAtOnce]) {
      const [file, { signal, listeners }] = [resource(), countingSignal()];
      await assertRejectsWith(closeAfter(fail, file.close, signal), FAILURE);
      assertEquals([file.closes, listeners.size], [1, 0]);
    }
  });

  test("reports an abort, however the read ends", async ({ closeAfter }) => {
    for (const file of [resource(new Error("interrupted")), resource()]) {
      const reading = closeAfter(file.read, file.close, abortIn(10));
      await assertRejectsWith(reading, REASON);
      assertEquals(file.closes, 1);
    }
  });

  test("does not wait for work that outlives the close", async (recipe) => {
    const [file, stuck] = [resource(), () => new Promise(() => {})];
    const closing = recipe.closeAfter(stuck, file.close, abortIn(10));
    await assertRejectsWith(closing, REASON);
    assertEquals(file.closes, 1);
  });

  test("starts no work if the signal has aborted", async ({ closeAfter }) => {
    const [calls, signal] = [[], AbortSignal.abort(REASON)];
    const call = (name) => () => Promise.resolve(calls.push(name));
    const closing = closeAfter(call("work"), call("close"), signal);
    await assertRejectsWith(closing, REASON);
    assertEquals(calls, ["close"]);
  });

  test("reports a slow close that fails", async ({ closeAfter }) => {
    const { signal } = new AbortController();
    const closing = closeAfter(() => work(10), () => work(-10), signal);
    await assertRejectsWith(closing, FAILURE);
  });

  it(`${CLOSING} > is needed, as a close hides the cause on Deno`, async () => {
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const conn = await Deno.connect(listener.addr);
    using _ = await listener.accept();
    const reading = conn.read(new Uint8Array(1));
    conn.close();
    await assertRejects(() => reading, Deno.errors.Interrupted);
  });

  it(`${CLOSING} > disposes, as close() throws after a stream`, async () => {
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    using conn = await Deno.connect(listener.addr);
    (await listener.accept()).close();
    await Array.fromAsync(conn.readable);
    const closing = Promise.try(() => conn.close());
    await assertRejects(() => closing, Deno.errors.BadResource);
  });

  it(`${CLOSING} > closes a real file`, async () => {
    const { closeAfter } = await importExample("recipes.md", CLOSING);
    const file = await Deno.open(new URL(import.meta.url));
    const read = () => file.read(new Uint8Array(6));
    const { signal } = new AbortController();
    assertEquals(await closeAfter(read, () => file.close(), signal), 6);
    await assertRejects(read, Deno.errors.BadResource);
  });
}

{
  const MS = 5 * SECOND;

  /** Peers. Each gets a written text, and the channel of its replies. */
  const answers = (text, replies) => void replies.trySend(text.toUpperCase());
  const silent = () => {};
  const blocks = () => new Promise(() => {});

  /** Ways in which a connect fails. */
  const REFUSED = () => Promise.reject(FAILURE);
  const HANGS = (signal) => work(HOUR, signal);

  /**
   * A test that gets `start`, which starts a client. Its attempts meet the
   * given peers in turn, and then the last for ever. Each pause is the longest
   * that it can be. In the end, every connection must have been closed once.
   */
  const test = (name, fn) =>
    testsOf(CLIENT)(name, async ({ startClient }) => {
      const [stop, elapsed] = [new AbortController(), stopwatch()];
      const [attempts, conns, errors] = [[], [], []];
      let client;

      function start(...peers) {
        function connect(signal) {
          const peer = peers[attempts.push(elapsed()) - 1] ?? peers.at(-1);
          if (peer === REFUSED || peer === HANGS) return peer(signal);
          const conn = {
            replies: new Chan(Infinity),
            written: [],
            closes: 0,
            write(text) {
              conn.written.push(text);
              return Promise.resolve(peer(text, conn.replies));
            },
            [Symbol.dispose]: () => conn.closes++,
          };
          conns.push(conn);
          return Promise.resolve(conn);
        }
        const report = (error) => errors.push(error);
        client = startClient(connect, MS, report, stop.signal);
        return client.request;
      }
      const shutDown = () => (stop.abort(REASON), client.done);

      const { random } = Math;
      Math.random = () => 1;
      try {
        await fn({ start, shutDown, elapsed, attempts, conns, errors });
      } finally {
        Math.random = random;
        await shutDown();
      }
      for (const conn of conns) assertEquals(conn.closes, 1);
    });

  test("keeps a good connection, and pings it", async (t) => {
    const request = t.start(answers);
    assertEquals(await Promise.all([request("a"), request("b")]), ["A", "B"]);
    await sleep(2.5 * MS);
    assertEquals(t.conns[0].written, ["a", "b", "PING", "PING"]);
    assertEquals([t.attempts, t.errors], [[0], []]);
  });

  test("fails sent requests at a clean close", async (t) => {
    const request = t.start(silent, answers);
    const failing = ["a", "b"].map((text) =>
      assertRejects(() => request(text), Error, "hung up")
    );
    await sleep(10);
    t.conns[0].replies.close();
    await Promise.all(failing);
    assertEquals([t.elapsed(), await request("c")], [10, "C"]);
    assertEquals(t.conns[1].written, ["c"]);
  });

  for (
    const [what, peer] of Object.entries({
      read: (_text, replies) => replies.close(FAILURE),
      write: () => Promise.reject(FAILURE),
    })
  ) {
    test(`fails a request with the error of a ${what}`, async (t) => {
      const request = t.start(peer, answers);
      await assertRejectsWith(request("a"), FAILURE);
      assertEquals([await request("b"), t.errors], ["B", [FAILURE]]);
    });
  }

  test("leaves a peer that goes silent", async (t) => {
    const request = t.start(silent, answers);
    await assertRejects(() => request("a"), DOMException, "timed out");
    assertEquals([t.elapsed(), await request("b")], [2 * MS, "B"]);
  });

  test("leaves a blocked write, and keeps unsent requests", async (t) => {
    const request = t.start(blocks, answers);
    const [sent, unsent] = [request("a"), request("b")];
    await assertRejects(() => sent, DOMException, "timed out");
    assertEquals([t.elapsed(), await unsent], [2 * MS, "B"]);
    assertEquals(t.conns.map((conn) => conn.written), [["a"], ["b"]]);
  });

  test("keeps a request through connects that fail or hang", async (t) => {
    const request = t.start(REFUSED, HANGS, answers);
    assertEquals(await request("a"), "A");
    assertEquals(t.attempts, [0, 100, 300 + MS]);
    assertEquals(t.errors.map(({ name }) => name), ["Error", "TimeoutError"]);
  });

  test("doubles the pause, up to 30 seconds", async (t) => {
    t.start(REFUSED);
    await sleep(120 * SECOND);
    assertEquals(
      t.attempts.slice(1).map((time, i) => time - t.attempts[i]),
      [100, 200, 400, 800, 1600, 3200, 6400, 12_800, 25_600, 30_000, 30_000],
    );
  });

  test("resets the pause only after an answered ping", async (t) => {
    t.start(REFUSED, answers);
    await sleep(200);
    t.conns[0].replies.close();
    await sleep(2 * MS);
    t.conns[1].replies.close();
    await sleep(SECOND);
    assertEquals(t.attempts, [0, 100, 400, 300 + 2 * MS]);
  });

  test("never sends a request that is aborted in time", async (t) => {
    const request = t.start(REFUSED, answers);
    await assertRejectsWith(request("a", abortIn(10)), REASON);
    assertEquals([await request("b"), t.conns[0].written], ["B", ["b"]]);
  });

  test("gives an aborted caller's reply to nobody", async (t) => {
    const request = t.start(silent);
    const [first, second] = [request("a", abortIn(10)), request("b")];
    await assertRejectsWith(first, REASON);
    for (const reply of ["A", "B"]) t.conns[0].replies.trySend(reply);
    assertEquals([await second, t.errors], ["B", []]);
  });

  test("ignores a reply to no request", async (t) => {
    const request = t.start(answers);
    t.conns[0].replies.trySend("welcome");
    await sleep(10);
    assertEquals([await request("a"), t.errors], ["A", []]);
  });

  test("rejects every request at shutdown", async (t) => {
    const request = t.start(blocks);
    const sent = assertRejectsWith(request("a"), REASON);
    const unsent = assertRejects(() => request("b"), ChanClosedError);
    await sleep(10);
    await Promise.all([t.shutDown(), sent, unsent]);
    await assertRejects(() => request("late"), ChanClosedError);
    assertEquals([t.elapsed(), t.errors], [10, []]);
  });

  for (const [during, peer] of [["pause", REFUSED], ["connect", HANGS]]) {
    test(`shuts down at once during a ${during}`, async (t) => {
      const request = t.start(peer);
      const unsent = assertRejects(() => request("a"), ChanClosedError);
      await sleep(10);
      await Promise.all([t.shutDown(), unsent]);
      assertEquals([t.elapsed(), t.attempts], [10, [0]]);
      assert(!t.errors.includes(REASON));
    });
  }

  test("closes a connection that comes with the shutdown", async (t) => {
    t.start(answers);
    await t.shutDown();
    assertEquals(t.conns[0].closes, 1);
  });
}
