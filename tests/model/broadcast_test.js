// Random programs on a broadcast, against a plain list of everything published.

import { assertEquals, assertThrows } from "@std/assert";
import { it } from "@std/testing/bdd";
import { seededRandom } from "../../examples/random.ts";
import { Broadcast, LagError, range, select, weakPipe } from "../../mod.ts";
import { settle, virtualTime } from "../../testing.ts";

/** A subscription is an index into `published`. A wait has a list of them. */
class Model {
  published = [];
  ending = undefined;
  waits = [];

  constructor(capacity) {
    this.capacity = capacity;
  }

  get oldest() {
    return Math.max(this.published.length - this.capacity, 0);
  }

  get blocked() {
    return this.waits.filter((wait) => wait.outcome === undefined);
  }

  /** A subscription, or "lag" if it is refused. */
  subscribe({ from, replay, skip }) {
    if (from < this.oldest && !skip) return "lag";
    const next = from ?? Math.max(this.published.length - replay, this.oldest);
    return { next, skip, resumes: from !== undefined };
  }

  len({ next, skip }) {
    const behind = this.published.length - next;
    return behind <= this.capacity ? behind : skip ? this.capacity : 0;
  }

  /** A value, "lag", "closed" or "failed", or nothing if a receive would block. */
  take(sub) {
    if (sub.next < this.oldest && !sub.skip) return "lag";
    sub.next = Math.max(sub.next, this.oldest);
    return sub.next < this.published.length
      ? this.published[sub.next++]
      : this.ending;
  }

  wait(subs) {
    const wait = { subs, outcome: undefined };
    for (const sub of subs) wait.outcome ??= this.take(sub);
    this.waits.push(wait);
    return wait;
  }
}

const nameOf = (error) => error instanceof LagError ? "lag" : error;

/** Ways to wait on one subscription. Each gives `{ ok, value }`. */
const RECEIVES = [
  (c, options) => c.recv(options),
  (c, options) => weakPipe(c).recv(options),
  (c, options) =>
    range(c, options).next().then(({ done, value }) => ({ ok: !done, value })),
];

async function play(seed, seen) {
  const random = seededRandom(seed);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const capacity = pick([1, 2, 3, 8]);
  const [real, model] = [new Broadcast(capacity), new Model(capacity)];
  const subs = [];

  function subscribe() {
    const end = model.published.length;
    const options = {
      ...pick([
        { replay: pick([0, 0, 1, 2, Infinity]) },
        {
          from: pick([end, Math.floor(random() * end), pick(subs)?.next ?? 0]),
        },
      ]),
      skip: pick([true, false]),
    };
    const sub = model.subscribe(options);
    if (sub === "lag") {
      assertThrows(() => real.subscribe(options), LagError);
      seen.add("refused");
    } else subs.push(Object.assign(sub, { c: real.subscribe(options) }));
  }

  function follow(chosen, begin) {
    const wait = Object.assign(model.wait(chosen), {
      controller: new AbortController(),
    });
    begin({ signal: wait.controller.signal, priority: true }).then(
      ({ ok, value, key = 0 }) =>
        Object.assign(wait, { real: ok ? value : "closed", key }),
      (error) => wait.real = nameOf(error),
    );
  }

  /** A select that waits may be ended by either case, so the model follows its choice. */
  async function serveWaits() {
    await settle();
    for (const wait of model.blocked) {
      if (wait.real !== undefined) {
        wait.outcome = model.take(wait.subs[wait.key ?? 0]);
      } // A wait that goes on must have had nothing to take.
      else for (const sub of wait.subs) wait.outcome ??= model.take(sub);
    }
  }

  const publish = () => {
    if (model.ending) return;
    const isAwaited = model.blocked.length > 0;
    real.publish(model.published.length);
    model.published.push(model.published.length);
    return isAwaited && serveWaits();
  };
  const STEPS = [
    subscribe,
    // With few publishes many readers block, and with many they fall behind.
    ...pick([[publish], [publish, publish, publish]]),
    function subscribeAndReceive() {
      subscribe();
      follow(subs.slice(-1), (options) => subs.at(-1).c.recv(options));
    },
    function receive() {
      const sub = pick(subs);
      follow([sub], (options) => pick(RECEIVES)(sub.c, options));
    },
    function selectTwo() {
      const [a, b] = [pick(subs), pick(subs)];
      follow([a, b], (options) => select([a.c, b.c], options));
    },
    function tryReceive() {
      const sub = pick(subs);
      let outcome;
      try {
        const received = sub.c.tryRecv();
        outcome = received?.ok === false ? "closed" : received?.value;
      } catch (error) {
        outcome = nameOf(error);
      }
      assertEquals(outcome, model.take(sub), `seed ${seed}`);
    },
    function abort() {
      const wait = pick(pick([model.blocked, model.blocked, model.waits]));
      wait?.controller.abort("aborted");
      if (wait) wait.outcome ??= "aborted";
    },
  ];

  function close() {
    model.ending = pick(["closed", "failed"]);
    real.close(model.ending === "failed" ? "failed" : undefined);
    return serveWaits();
  }

  subscribe();
  const closesAt = pick([20, 50, 59]);
  for (let step = 0; step < 60; step++) {
    await (step === closesAt ? close : pick(STEPS))();
    assertEquals(
      [
        real.position,
        subs.map(({ c, resumes }) => [c.len, resumes && c.position]),
      ],
      [
        model.published.length,
        subs.map((sub) => [model.len(sub), sub.resumes && sub.next]),
      ],
      `seed ${seed}, step ${step}`,
    );
  }
  await settle();
  for (const { real, outcome } of model.waits) {
    assertEquals(real, outcome, `seed ${seed}`);
    seen.add(typeof outcome === "number" ? "value" : outcome);
  }
}

it("a broadcast does what a list of everything published says", async () => {
  const seen = new Set();
  await virtualTime(async () => {
    for (let seed = 1; seed <= 2000; seed++) await play(seed, seen);
  });
  assertEquals([...seen].sort(), [
    "aborted",
    "closed",
    "failed",
    "lag",
    "refused",
    "value",
  ]);
});
