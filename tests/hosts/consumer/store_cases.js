// Uses each kind of object after a store has had the chance to wrap it, or what
// it holds, in a Proxy.

import { deepEqual, equal, ok } from "node:assert/strict";
import process from "node:process";
import { inspect } from "node:util";
import { proxy, ref as keep, snapshot } from "valtio/vanilla";
import { reactive, ref } from "vue";
import * as lib from "@lazychan/core";
import { trackWaits } from "@lazychan/core/debug";

/** Each gives the ways in which a program reads `state` back. */
const STORES = {
  Vue: (state) => [reactive(state), ref(state).value],
  Valtio: (state) => [proxy(state), snapshot(proxy(state))],
};
const viewsOf = STORES[process.argv[2]];

function held(thing) {
  const isAsyncIterable = Symbol.asyncIterator in thing;
  ok(!isAsyncIterable || !(Symbol.iterator in thing), "It passes for iterable");
  // Valtio wraps whatever has no `Symbol.iterator`, unless it is told not to.
  if (isAsyncIterable) keep(thing);
  for (const view of viewsOf({ nested: [thing] })) {
    ok(view.nested[0] === thing, "The store wrapped or copied it");
  }
  return thing;
}

for (const i of [0, 1]) {
  const { c } = viewsOf({ c: new lib.Chan(2) })[i];
  await c.send(1);
  await lib.select([lib.sendCase(c, 2)]);
  deepEqual([c.len, c.cap, inspect(c)], [2, 2, "Chan(2/2)"]);
  equal((await lib.select({ c })).value, 1);
  c.close();
  for await (const value of c) equal(value, 2);
  deepEqual([c.closed, c.len], [true, 0]);

  const { timer } = viewsOf({ timer: new lib.Timer(1) })[i];
  equal((await timer.c.recv()).ok, true);

  const state = viewsOf({
    timer: new lib.Timer(Infinity),
    ticker: new lib.Ticker(1, { initialDelay: Infinity }),
    call: lib.afterFunc(Infinity, () => {}),
  })[i];
  const remaining = () => Object.values(state).map((thing) => thing.remaining);
  deepEqual(remaining(), [Infinity, Infinity, Infinity]);
  state.ticker.reset(Infinity, viewsOf({ initialDelay: 0 })[i]);
  for (const thing of [state.timer, state.call]) thing.stop();
  deepEqual(remaining(), [undefined, 0, undefined]);

  const made = held(new lib.Broadcast(2));
  const { news, sub } = viewsOf({ news: made, sub: made.subscribe() })[i];
  for (const value of [1, 2]) news.publish(value);
  deepEqual([sub.len, inspect(sub)], [
    2,
    "Subscription(Broadcast(2/2), 2 unread)",
  ]);
  equal((await lib.select({ sub })).value, 1);
  news[Symbol.dispose]();
  equal((await sub[Symbol.asyncIterator]().next()).value, 2);
  equal((await sub.recv()).ok, false);
}

const c = held(new lib.Chan(1));
equal(c.trySend(1), true);
equal((await held(c[Symbol.asyncIterator]()).next()).value, 1);
equal((await lib.select({ sent: held(lib.sendCase(c, 2)) })).key, "sent");
equal((await held(lib.range(c)).next()).value, 2);
const [cases] = viewsOf({ sent: lib.sendCase(c, 3) });
equal((await lib.select(cases)).key, "sent");

const [timer, ticker] = [held(new lib.Timer()), held(new lib.Ticker())];
for (const thing of [timer, ticker]) thing.reset(1);
const chans = [
  c,
  timer.c,
  ticker.c,
  lib.after(1),
  lib.tick(1),
  lib.fromPromise(Promise.resolve()),
  lib.fromIterable([1]),
  lib.weakPipe(lib.after(1)),
  lib.merge([lib.after(1)]),
  lib.batches(lib.after(1), 1, { linger: 1 }),
  lib.limiter(1),
];
for (const chan of chans) equal((await held(chan).recv()).ok, true);

await lib.taskGroup((group) => held(group).go(() => lib.sleep(1, held(group))));
equal(held(trackWaits()).count, 0);

const callback = held(lib.afterFunc(1000, () => {}));
deepEqual([callback.reset(2000), callback.stop()], [true, true]);
for (const thing of [c, timer, ticker, callback]) thing[Symbol.dispose]();
console.log("passed");
