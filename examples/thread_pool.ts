// A pool of threads, fed from a channel. A channel lives in one thread, so jobs
// cross by `MessagePort`, and credits give back-pressure: a job leaves the channel
// only when its worker has room for it. It runs on Deno, Node 22.18+ and Bun.
//
//   deno run -R examples/thread_pool.ts

import process from "node:process";
import { isMainThread, parentPort, Worker } from "node:worker_threads";
import {
  Chan,
  type RecvChan,
  SECOND,
  select,
  taskGroup,
  withTimeout,
} from "@lazychan/core";

interface Job {
  input: number;
  /** Gets the result, or is closed with the error. */
  result: Chan<number>;
}

/** The jobs that a worker may hold: one to work on, and the next. */
const CREDITS = 2;

/** Starts a worker. Its answers come in order, and the channel fails if it dies. */
function spawn(): { worker: Worker; answers: RecvChan<number> } {
  const worker = new Worker(new URL(import.meta.url));
  const answers = new Chan<number>(CREDITS);
  const die = (cause: string) =>
    answers.closed || answers.close(new Error(`its worker died: ${cause}`));
  worker.on(
    "message",
    (answer: number) => answers.closed || answers.trySend(answer),
  );
  worker.on("error", (error: Error) => die(error.message));
  worker.on("exit", (code: number) => die(`exit code ${code}`));
  return { worker, answers };
}

/**
 * Feeds one worker until `jobs` is closed and done, and replaces it if it dies. An
 * abort ends the worker, even in mid-job, and fails the jobs that it holds.
 */
async function feed(jobs: RecvChan<Job>, signal: AbortSignal): Promise<void> {
  let { worker, answers } = spawn();
  /** Each job here has spent a credit, and its answer gives that back. */
  const sent: Job[] = [];
  try {
    for (let open: boolean = true; open || sent.length > 0;) {
      const job: RecvChan<Job> | null = open && sent.length < CREDITS
        ? jobs
        : null;
      const answer = sent.length > 0 ? answers : null;
      const r = await select({ job, answer }, { settled: true, signal });
      if (r.failed) {
        if (r.key === "job") throw r.error;
        // The worker died of the oldest job. The others go to its successor.
        sent.shift()!.result.close(r.error);
        ({ worker, answers } = spawn());
        for (const { input } of sent) worker.postMessage(input);
      } else if (!r.ok) {
        open = false;
      } else if (r.key === "answer") {
        sent.shift()!.result.trySend(r.value);
      } else {
        sent.push(r.value);
        worker.postMessage(r.value.input);
      }
    }
  } catch (error) {
    for (const { result } of sent) result.close(error);
    throw error;
  } finally {
    await worker.terminate();
  }
}

const fibonacci = (n: number): number =>
  n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);

/** Prints the result for each input, from a pool of two threads. */
async function compute(inputs: number[], signal?: AbortSignal): Promise<void> {
  const jobs = new Chan<Job>();
  const lines: string[] = [];
  try {
    await taskGroup(async (group) => {
      for (let i = 0; i < 2; i++) group.go((signal) => feed(jobs, signal));
      for (const [i, input] of inputs.entries()) {
        const result = new Chan<number>(1);
        await jobs.send({ input, result }, group); // waits while no worker has credit
        group.go(async () => {
          lines[i] = await result.recv().then(
            ({ value }) => `fibonacci(${input}) = ${value}`,
            (error) => `fibonacci(${input}) failed: ${error.message}`,
          );
        });
      }
      jobs.close();
    }, { signal });
  } finally {
    console.log(lines.join("\n"));
  }
}

if (isMainThread) {
  await compute([25, -1, 26, 27, -2, 28, 29]);
  // This job would take years.
  await withTimeout(SECOND, (signal) => compute([100], signal))
    .catch((error) => console.log(`The pool has stopped: ${error.name}`));
} else {
  parentPort!.on("message", (input: number) => {
    // Two ways to die.
    if (input === -1) throw new Error("a negative number");
    if (input === -2) process.exit(3);
    parentPort!.postMessage(fibonacci(input));
  });
}
