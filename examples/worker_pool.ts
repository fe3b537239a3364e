// A pool of workers with graceful shutdown: it takes no more jobs, finishes the
// queued ones, and aborts what is still running when the grace period ends.
//
//   deno run examples/worker_pool.ts

import { after, Chan, fromPromise, select, sleep } from "@lazychan/core";

type Job = (signal: AbortSignal) => Promise<void>;

class Pool {
  readonly #jobs = new Chan<Job>(10);
  readonly #giveUp = new AbortController();
  readonly #workers: Promise<unknown>;

  constructor(size: number) {
    this.#workers = Promise.all(
      Array.from({ length: size }, () => this.#work()),
    );
  }

  /** Waits while the queue is full. Rejects once the pool is shutting down. */
  submit(job: Job): Promise<void> {
    return this.#jobs.send(job);
  }

  async shutdown(grace: number): Promise<void> {
    this.#jobs.close();
    const r = await select({
      done: fromPromise(this.#workers),
      timeout: after(grace),
    });
    if (r.key === "timeout") this.#giveUp.abort(new Error("out of time"));
    await this.#workers;
  }

  async #work(): Promise<void> {
    for await (const job of this.#jobs) {
      await job(this.#giveUp.signal).catch((error) =>
        console.log(`A job failed: ${error.message}`)
      );
    }
  }
}

const pool = new Pool(3);
for (const ms of [30, 10, 60_000, 20, 10]) {
  await pool.submit(async (signal) => {
    await sleep(ms, { signal });
    console.log(`A job of ${ms} ms is done`);
  });
}
await pool.shutdown(500);
console.log("The pool has shut down");
