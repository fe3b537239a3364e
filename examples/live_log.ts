// Runs a job, and serves its log live to any number of browsers. A browser that
// loses its connection resumes where it was. Stop the server with Ctrl-C.
//
//   deno run --allow-net=127.0.0.1 --allow-run --allow-env examples/live_log.ts ls -R

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { Broadcast, Chan, fromIterable, SECOND, sleep } from "@lazychan/core";
import { eventFeed } from "./event_feed.ts";

/** The last entry says how the job has ended. */
type Entry = { line: string } | { end: string };

/** A client that is further behind than this gets a snapshot of the latest. */
const KEPT_ENTRIES = 32_768;
const HEARTBEAT_MS = 5 * SECOND;

const PAGE = `<!doctype html>
<meta charset="utf-8"><title>Log</title><pre></pre>
<script>
  const [log, feed] = [document.querySelector("pre"), new EventSource("/events")];
  function show(entry) {
    log.append((entry.line ?? entry.end) + "\\n");
    if (entry.end) feed.close();
  }
  feed.addEventListener("snapshot", (event) => {
    log.replaceChildren();
    JSON.parse(event.data).forEach(show);
  });
  feed.onmessage = (event) => show(JSON.parse(event.data));
</script>`;

const log = new Broadcast<Entry>(KEPT_ENTRIES);

function keptEntries(): Entry[] {
  const kept = log.subscribe({ replay: Infinity });
  return Array.from({ length: kept.len }, () => kept.tryRecv()!.value!);
}

async function publishLines(input: Readable, signal: AbortSignal) {
  try {
    // `fromIterable` lets the clients take turns with a job that never pauses.
    const lines = fromIterable(createInterface({ input }), { signal });
    for await (const line of lines) {
      if (!log.closed) log.publish({ line });
    }
  } finally {
    input.destroy(); // a child of the job may hold the pipe open
  }
}

/** Runs the job until it ends or `signal` aborts, and then closes the log. */
async function runJob(argv: string[], signal: AbortSignal): Promise<void> {
  using _ = log;
  try {
    const job = spawn(argv[0]!, argv.slice(1), { signal });
    job.stdin.end();
    const [[code, killedBy]] = await Promise.all([
      once(job, "close"),
      publishLines(job.stdout, signal),
      publishLines(job.stderr, signal),
    ]);
    log.publish({ end: `The job ended with ${killedBy ?? code}` });
  } catch (error) {
    log.publish({ end: `The job failed: ${(error as Error).message}` });
  }
}

if (Deno.args.length === 0) {
  console.error("Usage: live_log.ts COMMAND [ARGUMENT...]");
  Deno.exit(2);
}

const [stopJob, dropClients] = [new AbortController(), new AbortController()];
const events = eventFeed(log, keptEntries, HEARTBEAT_MS);
const server = Deno.serve(
  {
    hostname: "127.0.0.1",
    port: 0,
    signal: dropClients.signal,
    onListen: ({ port }) => console.log(`Open http://127.0.0.1:${port}/`),
  },
  (request) =>
    new URL(request.url).pathname === "/events"
      ? events(request)
      : new Response(PAGE, { headers: { "content-type": "text/html" } }),
);
const running = runJob(Deno.args, stopJob.signal);

const stop = new Chan<void>(1);
const onSignal = () => stop.trySend();
const SIGNALS = ["SIGINT", "SIGTERM"] as const;
for (const name of SIGNALS) Deno.addSignalListener(name, onSignal);
await stop.recv();
// A second signal now ends the process, even if the job ignores the first.
for (const name of SIGNALS) Deno.removeSignalListener(name, onSignal);
stopJob.abort();
await running;
// Healthy clients get a moment to read the rest. One that has stalled would keep
// `server.shutdown()` waiting for ever, so the connections are closed by force.
await sleep(SECOND);
dropClients.abort();
await server.finished;
console.log("Stopped");
