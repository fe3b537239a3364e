import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  after,
  afterFunc,
  batches,
  Chan,
  fromPromise,
  HOUR,
  merge,
  MINUTE,
  select,
  sendCase,
  tick,
  Ticker,
  Timer,
} from "../../mod.ts";
import { timerCount } from "../../testing.ts";
import { assertKeepsUnder, collectUntil } from "../util.js";

const MB = 2 ** 20;

/** Blocks on `cases`, and loses them all to a channel. */
function lose(...cases) {
  const winner = new Chan();
  const selecting = select([winner, ...cases]);
  winner.trySend(0);
  return selecting;
}

describe("under forced collection", () => {
  it("dropped timers and tickers go, waited on before or not", async () => {
    const refs = await (async () => {
      const make =
        () => [after(HOUR), tick(HOUR), new Timer(HOUR).c, new Ticker(HOUR).c];
      const [fresh, waited, ticked] = [make(), make(), tick(1)];
      await lose(...waited);
      await ticked.recv();
      return [...fresh, ...waited, ticked].map((c) => new WeakRef(c));
    })();
    await collectUntil(() => refs.every((ref) => !ref.deref()));
    assertEquals(timerCount(), 0);
  });

  it("timers go though they had an initial delay, or told their time", async () => {
    const refs = [new Timer(HOUR), new Ticker(5, { initialDelay: HOUR })].map(
      ({ remaining, c }) => (assert(remaining > MINUTE), new WeakRef(c)),
    );
    assertEquals(timerCount(), 0);
    await collectUntil(() => refs.every((ref) => !ref.deref()));
  });

  it("a million lost timeouts, idle channels and signals keep under 1 MB", async () => {
    const idle = new Chan();
    const { signal } = new AbortController();
    const promise = fromPromise(new Promise(() => {}));
    await assertKeepsUnder(MB, async () => {
      for (let i = 0; i < 1e6; i++) {
        await lose(after(3 * MINUTE), idle, signal, promise);
      }
    });
    assertEquals([idle.trySend(1), signal.aborted, promise.tryRecv()], [
      false,
      false,
      undefined,
    ]);
  });

  it("a burst of values, of timers or of wake-ups is given back", async () => {
    const c = new Chan(Infinity);
    using _survivor = afterFunc(HOUR, () => {});
    await assertKeepsUnder(MB, async () => {
      for (let i = 0; i < 1e6; i++) c.send(i);
      while (c.len > 1) c.tryRecv();
      const gate = new Chan();
      const waits = Array.from(
        { length: 300_000 },
        () => select([gate, after(HOUR)]),
      );
      gate.close();
      await Promise.all(waits);
    });
    assertEquals(c.len, 1);
  });

  it("a capacity of 2^31 allocates nothing up front", async () => {
    const chans = [];
    await assertKeepsUnder(MB, () => {
      for (let i = 0; i < 100; i++) chans.push(new Chan(2 ** 31));
    });
    assert(chans.every((c) => c.trySend(1) && c.cap === 2 ** 31));
  });

  it("a channel keeps no value that it delivered or that was withdrawn", async () => {
    const [buffered, unbuffered] = [new Chan(4), new Chan()];
    const refs = [];
    const value = () => (refs.push(new WeakRef({})), refs.at(-1).deref());
    await (async () => {
      buffered.trySend(value());
      await buffered.recv();
      await lose(sendCase(unbuffered, value()));
      await Promise.all([unbuffered.send(value()), unbuffered.recv()]);
      await Promise.all([select([unbuffered]), unbuffered.send(value())]);
    })();
    await collectUntil(() => refs.every((ref) => !ref.deref()));
    assertEquals([buffered.len, unbuffered.len], [0, 0]);
  });
});

it("100,000 dropped merges and batches leave nothing on a live source", async () => {
  const source = new Chan(1);
  await assertKeepsUnder(2 ** 20, async () => {
    for (let i = 0; i < 100_000; i++) {
      const winner = new Chan();
      const selecting = select([
        winner,
        merge([source]),
        batches(source, 5),
        batches(source, 5, { linger: HOUR }),
      ]);
      winner.close();
      await selecting;
    }
  });
  assertEquals([source.trySend(1), source.len, timerCount()], [true, 1, 0]);
});
