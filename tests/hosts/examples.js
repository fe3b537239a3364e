// The examples that need other hosts, or a broker.

import { deepEqual, equal, match, ok } from "node:assert/strict";
import { Buffer } from "node:buffer";
import { copyFileSync, mkdtempSync, readFileSync } from "node:fs";
import { connect as connectSocket } from "node:net";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { setTimeout as delay } from "node:timers/promises";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import { needProgram, project, ROOT, run, start, tool } from "./project.js";

const deno = () =>
  run(ROOT, process.execPath, [
    "scripts/deno.js",
    "eval",
    "console.log(Deno.execPath())",
  ]);

const HOSTS = {
  Deno: () => [deno(), "run", "-R"],
  Node: () => [tool("node")],
  Bun: () => [tool("bun")],
};

for (const [name, command] of Object.entries(HOSTS)) {
  test(`the thread pool on ${name} fails just the jobs whose workers die, and stops at an abort`, () => {
    copyFileSync(
      join(ROOT, "examples/thread_pool.ts"),
      join(project(), "thread_pool.ts"),
    );
    const [program, ...flags] = command();
    const lines = run(project(), program, [...flags, "thread_pool.ts"]).split(
      "\n",
    );
    match(
      lines[1],
      /^fibonacci\(-1\) failed: its worker died: .*a negative number/,
    );
    equal(lines.at(-1), "The pool has stopped: TimeoutError");
    deepEqual(lines.slice(0, 7).toSpliced(1, 1), [
      "fibonacci(25) = 75025",
      "fibonacci(26) = 121393",
      "fibonacci(27) = 196418",
      "fibonacci(-2) failed: its worker died: exit code 3",
      "fibonacci(28) = 317811",
      "fibonacci(29) = 514229",
    ]);
  });
}

/** Starts the live log of a job. */
async function startLiveLog(t, ...job) {
  const server = start(ROOT, deno(), [
    "run",
    "-A",
    "examples/live_log.ts",
    ...job,
  ]);
  t.after(() => server.stop());
  const [url, port] = await server.printed(/http:\S+:(\d+)\//);
  return { ...server, url, port };
}

/** Reads a live log's events until they match `pattern`, and gives the match. */
async function logged({ url }, pattern) {
  let text = "";
  for await (const chunk of (await fetch(`${url}events`)).body) {
    const found = pattern.exec(text += Buffer.from(chunk));
    if (found) return found;
  }
}

const UNLESS_HUNG = { timeout: 60_000 };

/**
 * Sends SIGTERM to a live log alone, and not to its job as `stop` would. `script`
 * must print the ids of the server and of a process that will outlive it.
 */
async function terminateLiveLog(t, script) {
  const server = await startLiveLog(t, "sh", "-c", script);
  const [, serverId, lastingId] = await logged(server, /ids (\d+) (\d+)\./);
  t.after(() => process.kill(Number(lastingId), "SIGKILL"));
  process.kill(Number(serverId), "SIGTERM");
  await server.printed(/Stopped/);
  return server;
}

test(
  "the live log exits at SIGTERM, though a child of its job lives on",
  UNLESS_HUNG,
  async (t) => {
    const script = 'sleep 200 & echo "ids $PPID $!."; wait';
    equal(await (await terminateLiveLog(t, script)).exited, 0);
  },
);

test(
  "the live log ends at a second SIGTERM, if its job ignores the first",
  UNLESS_HUNG,
  async (t) => {
    const script = 'trap "" TERM; echo "ids $PPID $$."; exec sleep 200';
    const server = await terminateLiveLog(t, script);
    equal(await server.stop("SIGTERM"), "SIGTERM");
  },
);

test(
  "the live log answers beside a job that never pauses",
  UNLESS_HUNG,
  async (t) => {
    const server = await startLiveLog(t, "yes");
    await logged(server, /"line":"y"/);
    match(await (await fetch(server.url)).text(), /EventSource/);
    equal(await server.stop("SIGTERM"), 0);
  },
);

test("the live log gives 20,000 lines once to each client, through cuts and a stall", async (t) => {
  const startFile = join(mkdtempSync(join(project(), "log-")), "start");
  // It takes some seconds, and writes far more than a socket's buffers hold.
  const job = `
    import { existsSync } from "node:fs";
    import { setTimeout as delay } from "node:timers/promises";
    while (!existsSync(process.argv[1])) await delay(10);
    for (let n = 0; n < 20_000; n++) {
      console.log(n + " " + "é".repeat(300));
      if (n % 500 === 0) await delay(150);
    }`;
  const node = [process.execPath, "--input-type=module", "-e"];
  const server = await startLiveLog(t, ...node, job, startFile);
  const { port } = server;

  const stalled = connectSocket(port, "127.0.0.1").on("error", () => {});
  t.after(() => stalled.destroy());
  stalled.pause().write("GET /events HTTP/1.1\r\nHost: log\r\n\r\n");
  const clients = start(project(), tool("node"), [
    "log_clients.js",
    port,
    startFile,
  ]);
  t.after(() => clients.stop());
  const [report] = await clients.printed(/^\[\{.*\]$/m);
  deepEqual(
    JSON.parse(report),
    Array(6).fill({
      snapshots: 1,
      connections: 4,
      lines: 20_000,
      inOrder: 20_000,
      end: "The job ended with 0",
    }),
  );
  equal(await server.stop("SIGTERM"), 0);
  await server.printed(/Stopped/);
});

test("JetStream consumers write all of 5,000 messages, through a stop and a kill", async (t) => {
  const dir = mkdtempSync(join(project(), "nats-"));
  const launch = (...command) => {
    const child = start(ROOT, ...command);
    t.after(() => child.stop());
    return child;
  };
  const broker = launch(needProgram("nats-server"), [
    "-a",
    "127.0.0.1",
    "-p",
    "-1",
    "-js",
    "-sd",
    dir,
  ]);
  const [, servers] = await broker.printed(
    /client connections on (\S+).*is ready/s,
  );
  const consume = async (file) => {
    const child = launch(deno(), [
      "run",
      "-A",
      "examples/jetstream_consumer.ts",
      servers,
      join(dir, file),
    ]);
    await child.printed(/Ready/);
    return child;
  };
  const [stopped, killed] = [await consume("a"), await consume("b")];

  const connection = await connect({ servers, reconnect: false });
  t.after(() => connection.close());
  const manager = await jetstreamManager(connection);
  const stream = manager.jetstream();
  let sent = 0;
  const publish = (count) =>
    Promise.all(
      Array.from({ length: count }, () => stream.publish("rows", `${sent++}`)),
    );

  // Each is hit while messages are on their way to it.
  await publish(1000);
  await Promise.all([stopped, killed].map((child) => child.printed(/Wrote/)));
  await publish(1500);
  equal(await stopped.stop("SIGTERM"), 0);
  const [, written, received] = await stopped.printed(
    /with (\d+) of (\d+) written/,
  );
  equal(written, received);
  await publish(1500);
  await killed.stop("SIGKILL");
  await publish(1000);
  const restarted = await consume("b");

  for (let polls = 0;; polls++) {
    const info = await manager.consumers.info("rows", "writers");
    if (info.num_pending + info.num_ack_pending === 0) break;
    ok(polls < 1200, `Left: ${JSON.stringify(info)}`);
    await delay(100);
  }
  equal(await restarted.stop("SIGTERM"), 0);
  const rows = new Set(
    ["a", "b"].flatMap((file) =>
      readFileSync(join(dir, file), "utf8").split("\n")
    ),
  );
  deepEqual([
    sent,
    Array.from({ length: sent }, (_, n) => n).filter((n) => !rows.has(`${n}`)),
  ], [5000, []]);
});
