// Uses each kind of object after Vue has had the chance to wrap it in a Proxy.

import { deepEqual, equal } from "node:assert/strict";
import { reactive, ref } from "vue";
import * as lib from "@lazychan/core";
import { trackWaits } from "@lazychan/core/debug";

const held = (thing) => reactive({ nested: [ref(thing).value] }).nested[0];

const c = held(new lib.Chan(1));
equal(c.trySend(1), true);
equal((await held(c[Symbol.asyncIterator]()).next()).value, 1);
equal((await lib.select(held({ sent: lib.sendCase(c, 2) }))).key, "sent");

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
