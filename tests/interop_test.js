import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  after,
  Chan,
  ChanClosedError,
  fromIterable,
  fromPromise,
  select,
  sleep,
  toReadableStream,
  toWritableStream,
} from "../mod.ts";
import { settle } from "../testing.ts";
import { CLOSED, countingSignal, got, itVirtually, track } from "./util.js";

describe("fromPromise", () => {
  it("yields once, then is closed", async () => {
    const c = fromPromise({ then: (resolve) => resolve(1) });
    assertEquals(await Promise.all([c.recv(), c.recv(), c.recv()]), [
      got(1),
      CLOSED,
      CLOSED,
    ]);
  });

  it("has none of a sender's methods", () => {
    const c = fromPromise(Promise.resolve());
    assertEquals(["send", "trySend", "close"].filter((name) => name in c), []);
  });

  it("is closed with a rejection, whatever its value", async () => {
    for (const reason of [new Error("boom"), undefined]) {
      const outcomes = await Promise.allSettled([
        fromPromise(Promise.reject(reason)).recv(),
      ]);
      assertEquals(outcomes, [{ status: "rejected", reason }]);
    }
  });
});

describe("fromIterable", () => {
  it("reads a synchronous iterable at once, on demand, values unchanged", () => {
    const log = [];
    const promise = Promise.resolve(1);
    const c = fromIterable((function* () {
      for (const value of [promise, undefined]) {
        yield (log.push("asked"), value);
      }
      throw new Error("boom");
    })());
    assertEquals([log.length, c.tryRecv().value === promise, log.length], [
      0,
      true,
      1,
    ]);
    assertEquals(c.tryRecv(), got(undefined));
    for (let i = 0; i < 2; i++) assertThrows(() => c.tryRecv(), Error, "boom");
  });

  itVirtually(
    "asks for one value at a time, and loses none to lost selects",
    async () => {
      let asked = 0;
      const c = fromIterable({
        [Symbol.asyncIterator]: () => ({
          next: () =>
            sleep(10).then(((n) => () => ({ done: n > 3, value: n }))(++asked)),
        }),
      });
      for (let i = 0; i < 3; i++) {
        assertEquals(
          (await select([c, after(2)])).key,
          1,
        );
      }
      await sleep(100);
      assertEquals(asked, 1);
      assertEquals(await Promise.all([1, 2, 3, 4, 5].map(() => c.recv())), [
        got(1),
        got(2),
        got(3),
        CLOSED,
        CLOSED,
      ]);
      assertEquals(asked, 4);
    },
  );

  itVirtually("makes progress when it is only polled", async () => {
    const c = fromIterable(ReadableStream.from([1]));
    assertEquals(c.tryRecv(), undefined);
    await settle();
    assertEquals(c.tryRecv(), got(1));
  });

  it("fails with the source's error, or if the source breaks the protocol", async () => {
    const erroring = new ReadableStream({
      pull: (stream) => stream.error(new Error("boom")),
    });
    await assertRejects(() => fromIterable(erroring).recv(), Error, "boom");
    const broken = { [Symbol.asyncIterator]: () => ({ next: () => 5 }) };
    await assertRejects(
      () => fromIterable(broken).recv(),
      TypeError,
      "next() must give an object",
    );
  });

  itVirtually("ends the source at an abort, read or not", async () => {
    const log = [];
    const controller = new AbortController();
    const stream = () =>
      new ReadableStream({ cancel: (reason) => void log.push(reason) });
    const iterator = {
      next: () => new Promise(() => {}),
      return: () => Promise.reject(log.push("return")),
    };
    const receives = [stream(), { [Symbol.asyncIterator]: () => iterator }].map(
      (source) => track(fromIterable(source, controller).recv()),
    );
    fromIterable(stream(), controller);
    await settle();
    controller.abort("why");
    receives.push(track(fromIterable(stream(), controller).recv()));
    await settle();
    assertEquals(log, ["why", "return", "why", "why"]);
    for (const receive of receives) {
      assertEquals(receive, { state: "rejected", result: "why" });
    }
  });

  itVirtually(
    "delivers a value that it kept before the reason of an abort",
    async () => {
      const controller = new AbortController();
      const c = fromIterable(ReadableStream.from([1, 2]), controller);
      c.tryRecv();
      await settle();
      controller.abort("why");
      assertEquals([c.tryRecv(), assertThrows(() => c.tryRecv())], [
        got(1),
        "why",
      ]);
    },
  );

  itVirtually(
    "ends the source once at disposal, and closes without an error",
    async () => {
      const log = [];
      const { signal, listeners } = countingSignal();
      async function* generate() {
        try {
          yield* [1, 2, 3];
        } finally {
          log.push("finally");
        }
      }
      const stream = new ReadableStream({
        cancel: () => void log.push("cancel"),
      });
      const [generated, quiet] = [generate(), stream].map((s) =>
        fromIterable(s, { signal })
      );
      await generated.recv();
      generated.tryRecv();
      const waiting = quiet.recv();
      await settle();
      for (const c of [generated, quiet, generated, quiet]) c[Symbol.dispose]();
      await settle();
      assertEquals([log.sort(), listeners.size], [["cancel", "finally"], 0]);
      assertEquals([await Array.fromAsync(generated), await waiting], [
        [2],
        CLOSED,
      ]);
    },
  );

  it("shares one listener among the channels on a signal, and leaves none", async () => {
    const { signal, listeners } = countingSignal();
    const chans = [1, 2, 3].map((n) => fromIterable([n], { signal }));
    assertEquals(listeners.size, 1);
    for (const c of chans) await Array.fromAsync(c);
    assertEquals(listeners.size, 0);
  });
});

describe("toReadableStream", () => {
  itVirtually("reads nothing ahead, and carries the close", async () => {
    const c = new Chan(3);
    for (const n of [1, 2]) c.trySend(n);
    c.close();
    const reader = toReadableStream(c).getReader();
    await settle();
    assertEquals([c.len, (await reader.read()).value], [2, 1]);
    await settle();
    assertEquals([
      c.len,
      (await reader.read()).value,
      (await reader.read()).done,
    ], [1, 2, true]);
  });

  it("carries an error", async () => {
    const c = new Chan();
    const reading = toReadableStream(c).getReader().read();
    c.close(new Error("boom"));
    await assertRejects(() => reading, Error, "boom");
  });

  itVirtually(
    "withdraws its receive at a cancel, and loses no value to it",
    async () => {
      for (const sendFirst of [false, true]) {
        const c = new Chan(1);
        const reader = toReadableStream(c).getReader();
        const reading = reader.read();
        await settle();
        if (sendFirst) c.trySend(1);
        const cancelling = reader.cancel();
        c.trySend(2);
        await cancelling;
        assertEquals([(await reading).value, c.closed, c.tryRecv()], [
          sendFirst ? 1 : undefined,
          false,
          got(2),
        ]);
      }
    },
  );
});

describe("toWritableStream", () => {
  itVirtually("keeps back-pressure, and carries the close", async () => {
    const c = new Chan(1);
    const writer = toWritableStream(c).getWriter();
    const steps = [writer.write(1), writer.write(2), writer.close()].map(track);
    await settle();
    assertEquals(steps.map((step) => step.state), [
      "resolved",
      "pending",
      "pending",
    ]);
    assertEquals(await Array.fromAsync(c), [1, 2]);
  });

  itVirtually("carries an abort, also past a blocked write", async () => {
    for (const reason of [new Error("it was aborted"), undefined]) {
      const c = new Chan();
      const writer = toWritableStream(c).getWriter();
      const writing = track(writer.write(1));
      await settle();
      await writer.abort(reason);
      assertThrows(() => c.tryRecv(), Error, "was aborted");
      assertEquals(writing.state, "rejected");
    }
  });

  it("fails a write to a closed channel", async () => {
    const c = new Chan();
    c.close();
    await assertRejects(
      () => toWritableStream(c).getWriter().write(1),
      ChanClosedError,
    );
  });
});
