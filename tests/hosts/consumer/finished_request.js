// A request sets the shared host timer, which outlives it for another's sake.

import { AsyncLocalStorage } from "node:async_hooks";
import { setTimeout as delay } from "node:timers/promises";
import { afterFunc, HOUR, MINUTE } from "@lazychan/core";

const storage = new AsyncLocalStorage();
const background = afterFunc(HOUR, () => {});
await delay(5);

function serve(store) {
  storage.run(store, async () => {
    const timeout = afterFunc(MINUTE, () => {});
    await delay(5);
    timeout.stop();
  });
  return new WeakRef(store);
}

const ref = serve({});
for (let i = 0; i < 50 && ref.deref(); i++) {
  await delay(10);
  globalThis.gc();
  await delay(0);
}
console.log(ref.deref() ? "kept" : "collected");
background.stop();
