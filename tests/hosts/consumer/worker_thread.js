// A Worker that sleeps, and must then exit by itself.

import { isMainThread, Worker } from "node:worker_threads";

if (isMainThread) {
  new Worker(new URL(import.meta.url)).on("exit", () => console.log("exited"));
} else {
  const { sleep } = await import("@lazychan/core");
  await sleep(20);
}
