// Usage: deno task test:soak [DURATION]
//
// Mixes every feature in real time, five minutes by default. Each round sends
// numbered values through a new set of channels, and checks that each arrives
// once. The heap after a collection must stay flat.

import { strict as assert } from "node:assert";
import { seededRandom } from "../examples/random.ts";
import * as lib from "../mod.ts";
import { settle, timerCount } from "../testing.ts";

const {
  after,
  afterFunc,
  Broadcast,
  Chan,
  HOUR,
  select,
  sendCase,
  sleep,
  Ticker,
  Timer,
  weakPipe,
} = lib;
const VALUES = 300;
const random = seededRandom(1);
const pick = (values) => values[Math.floor(random() * values.length)];

// These outlive every round, so whatever a round leaves on them adds up.
const idle = new Chan();
const { signal } = new AbortController();
const ticker = new Ticker(3);
const [quiet, status] = [new Broadcast(2), new Broadcast(8)];
const never = lib.fromPromise(new Promise(() => {}));

const totals = { rounds: 0, values: 0, dropped: 0, ended: 0 };

async function produce(c) {
  for (let n = 0; n < VALUES;) {
    const controller = new AbortController();
    using _abort = afterFunc(2 * random(), () => controller.abort("aborted"));
    const cases = {
      sent: sendCase(c, n),
      idle,
      tick: ticker.c,
      timeout: after(pick([0, 1, HOUR])),
    };
    const r = await select(cases, controller).catch((error) =>
      assert.equal(error, "aborted")
    );
    if (r?.key === "sent") n++;
  }
  c.close();
}

async function consume(c, received) {
  const timer = new Timer();
  for (;;) {
    pick([() => timer.reset(random()), () => timer.stop()])();
    const r = await select({
      c,
      timer: timer.c,
      signal,
      never,
      pipe: weakPipe(idle),
      // The getter and the transform below re-enter the library.
      get timeout() {
        return lib.trySelect([idle]) ?? after(HOUR);
      },
    });
    if (!r.ok) return;
    if (r.key === "c") received.push(r.value);
    if (random() < 0.01) await sleep(random(), { signal });
  }
}

const ROUTES = [
  (c) => c,
  (c) => weakPipe(weakPipe(c), (n) => (ticker.reset(3), n), { signal }),
  (c) => lib.fromIterable(lib.toReadableStream(c), { signal }),
  (c) => {
    const destination = new Chan(1);
    lib.weakPipeTo(c, destination);
    return destination;
  },
];

/** Publishes `VALUES` numbers on plain promises, to readers of several kinds. */
async function broadcast() {
  const news = new Broadcast(pick([2, 16, 1024]));
  async function read(subscription) {
    let next = 0;
    for (;;) {
      const cases = { subscription, quiet: quiet.subscribe(), idle };
      const { ok, value } = await select(cases, { signal });
      if (!ok) return assert.equal(next, VALUES);
      assert.equal(value, next++);
    }
  }
  const readers = [
    read(news.subscribe()),
    read(news.subscribe({ skip: true })),
    read(weakPipe(news.subscribe())),
  ];
  for (let n = 0; n < VALUES; n++) {
    news.publish(n);
    status.publish(n);
    for (let i = 0; i < 4; i++) await null;
    if (random() < 0.01) await sleep(random());
  }
  news.close();
  await Promise.all(readers);
  // This merge is dropped while it still has values.
  const latest = status.subscribe({ replay: 4, skip: true });
  await lib.merge([latest, quiet.subscribe()]).recv();
}

/** A reader whose source is dropped unclosed. Only a collection ends it. */
async function readDropped() {
  totals.dropped++;
  for await (const _ of weakPipe(new Chan()));
  totals.ended++;
}

async function round() {
  const c = new Chan(pick([0, 1, 16, Infinity]));
  const received = [];
  readDropped();
  await Promise.all([
    produce(c),
    broadcast(),
    ...[1, 2, 3].map(() => consume(pick(ROUTES)(c), received)),
  ]);
  assert.deepEqual(received.sort((a, b) => a - b), [...Array(VALUES).keys()]);
  totals.rounds++;
  totals.values += VALUES;
}

async function heapUsed() {
  for (let i = 0; i < 3; i++) {
    await sleep(5);
    gc();
  }
  await sleep(5);
  await settle();
  return Deno.memoryUsage().heapUsed;
}

const duration = lib.parseDuration(Deno.args[0] ?? "5m");
const heaps = [];
for (let part = 0; part < 10; part++) {
  const end = lib.now() + duration / 10;
  await Promise.all(Array.from({ length: 8 }, async () => {
    do await round(); while (lib.now() < end);
  }));
  heaps.push(await heapUsed());
  console.log(`${(heaps.at(-1) / 1e6).toFixed(2)} MB`, JSON.stringify(totals));
}
assert.ok(heaps.at(-1) - heaps[2] < 2 ** 20, "The heap grew");
assert.deepEqual([totals.ended, timerCount()], [totals.dropped, 0]);
console.log("passed");
