// A select loop with a timeout in each round, against the two usual ways of
// writing it with `Promise.race`. An HTTP server answers requests all the while.
//
//   deno task demo

import {
  after,
  Chan,
  MINUTE,
  now,
  type RecvChan,
  SECOND,
  select,
  since,
  sleep,
  Ticker,
} from "@lazychan/core";
import { timerCount } from "@lazychan/core/testing";

declare function gc(): void;

const RUN_FOR = 2 * SECOND;
const TIMEOUT = 3 * MINUTE;

interface Way {
  name: string;
  maxMessages: number;
  /** Receives one message under a timeout. */
  receive(c: RecvChan<number>): Promise<unknown>;
  pendingTimers(): number;
}

let uncleared = 0;
const leaked: ReturnType<typeof setTimeout>[] = [];

const ways: Way[] = [{
  name: "lazychan",
  maxMessages: Infinity,
  receive: (c) => select({ c, timeout: after(TIMEOUT) }),
  pendingTimers: timerCount,
}, {
  name: "race + clearTimeout",
  maxMessages: Infinity,
  async receive(c) {
    let timer;
    uncleared++;
    await Promise.race([
      c.recv(),
      new Promise((resolve) => timer = setTimeout(resolve, TIMEOUT)),
    ]);
    clearTimeout(timer);
    uncleared--;
  },
  pendingTimers: () => uncleared,
}, {
  name: "race alone",
  // Each round leaks, so this one is cut short.
  maxMessages: 200_000,
  receive: (c) =>
    Promise.race([
      c.recv(),
      new Promise((resolve) => leaked.push(setTimeout(resolve, TIMEOUT))),
    ]),
  pendingTimers: () => leaked.length,
}];

async function heapUsed(): Promise<number> {
  await sleep(10);
  gc();
  return Deno.memoryUsage().heapUsed;
}

async function measure(way: Way, url: string): Promise<string[]> {
  const heapBefore = await heapUsed();
  const start = now();
  const c = new Chan<number>(100);
  const done = new Chan<never>();
  let [messages, requests, stall, lastTurn] = [0, 0, 0, start];

  /** Calls `fn` at each tick until the run is done. */
  async function every(ms: number, fn: () => unknown): Promise<void> {
    using ticker = new Ticker(ms);
    while ((await select({ done, tick: ticker.c }, { priority: true })).ok) {
      await fn();
    }
  }

  async function produce(): Promise<void> {
    try {
      for (let i = 0;; i++) await c.send(i);
    } catch (error) {
      if (!c.closed) throw error;
    }
  }

  const noteTurn = () => {
    stall = Math.max(stall, since(lastTurn));
    lastTurn = now();
  };
  const watchdog = setInterval(noteTurn, 1);
  const tasks = [
    produce(),
    every(20, async () => {
      if (await (await fetch(url)).text() === "pong") requests++;
    }),
    every(
      500,
      () =>
        console.log(
          `${way.name}: ${
            whole(messages)
          } messages, ${requests} HTTP requests answered`,
        ),
    ),
    every(RUN_FOR, () => done[Symbol.dispose]()),
  ];
  for (; !done.closed && messages < way.maxMessages; messages++) {
    await way.receive(c);
  }
  const elapsed = since(start);
  noteTurn();
  clearInterval(watchdog);
  done[Symbol.dispose]();
  c.close();
  await Promise.all(tasks);

  return [
    way.name,
    whole(messages / elapsed * SECOND),
    `${(Math.max(0, await heapUsed() - heapBefore) / 1e6).toFixed(1)} MB`,
    whole(way.pendingTimers()),
    `${stall.toFixed(0)} ms`,
    whole(requests),
  ];
}

function whole(n: number): string {
  return Math.round(n).toLocaleString("en");
}

const server = Deno.serve(
  { hostname: "127.0.0.1", port: 0, onListen() {} },
  () => new Response("pong"),
);
const url = `http://127.0.0.1:${server.addr.port}/`;
// The first request loads code, which would count as a stall and as kept heap.
await (await fetch(url)).text();

const rows = [[
  "",
  "messages/s",
  "heap kept",
  "timers pending",
  "longest stall",
  "HTTP answers",
]];
for (const way of ways) rows.push(await measure(way, url));
for (const timer of leaked) clearTimeout(timer);
await server.shutdown();

console.log();
for (const row of rows) {
  console.log(
    row.map((cell, i) =>
      i ? cell.padStart(rows[0]![i]!.length) : cell.padEnd(19)
    ).join("  "),
  );
}
