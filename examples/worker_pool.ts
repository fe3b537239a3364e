// A pool of workers with graceful shutdown: it takes no more jobs, finishes the
// queued ones, and aborts what is still running when the grace period ends.
//
//   deno run examples/worker_pool.ts

import { afterFunc, Chan, range, sleep, taskGroup } from "@lazychan/core";

type Job = (signal: AbortSignal) => Promise<void>;

const jobs = new Chan<Job>(10);
const giveUp = new AbortController();

const working = taskGroup(async (group) => {
  for await (const job of range(jobs, group)) {
    // A job that fails is reported, and does not cancel the others.
    await group.go(() =>
      job(giveUp.signal).catch((error) =>
        console.log(`A job failed: ${error.message}`)
      )
    );
  }
}, { limit: 3 });

async function shutDown(grace: number): Promise<void> {
  jobs.close();
  using _deadline = afterFunc(
    grace,
    () => giveUp.abort(new Error("out of time")),
  );
  await working;
}

for (const ms of [30, 10, 60_000, 20, 10]) {
  await jobs.send(async (signal) => {
    await sleep(ms, { signal });
    console.log(`A job of ${ms} ms is done`);
  });
}
await shutDown(500);
console.log("The pool has shut down");
