// Usage: server.ts host|promises|select|callbacks
//
// Prints its port, and serves /N for session N. /start begins a measurement, and
// /stop answers with its figures.

import process from "node:process";
import { setImmediate } from "node:timers";
import { randomBelow } from "../workloads.ts";
import {
  HEARTBEAT_MS,
  percentile99,
  type ServerFigures,
  SESSIONS,
  type Timers,
} from "./app.ts";
import { listen } from "./listen.ts";

const timers: Timers = (await import(`./with_${process.argv[2]}.ts`)).default;

const ROWS = Array.from({ length: 50 }, (_, id) => ({ id, name: `row ${id}` }));

const begin = () => ({
  time: performance.now(),
  cpu: process.cpuUsage(),
  lateness: [] as number[],
  missedBeats: 0,
  expired: 0,
});
let run = begin();

const lastBeats = new Float64Array(SESSIONS);
const touches: (() => void)[] = [];

/** The heartbeats that session `id` has gone without, since its last. */
function missed(id: number): number {
  const periods = (performance.now() - lastBeats[id]!) / HEARTBEAT_MS;
  return Math.max(Math.floor(periods) - 1, 0);
}

function open(id: number): void {
  lastBeats[id] = performance.now();
  touches[id] = timers.open({
    beat(late) {
      run.lateness.push(late);
      run.missedBeats += missed(id);
      lastBeats[id] = performance.now();
    },
    idle: () => run.expired++,
  }, randomBelow(HEARTBEAT_MS));
}

function figures(): ServerFigures {
  const { user, system } = process.cpuUsage(run.cpu);
  return {
    cpu: (user + system) / 1000 / (performance.now() - run.time),
    rssMegabytes: process.memoryUsage().rss / 1e6,
    lateness: percentile99(run.lateness),
    beats: run.lateness.length,
    missedBeats: lastBeats.reduce(
      (n, _, id) => n + missed(id),
      run.missedBeats,
    ),
    expired: run.expired,
  };
}

/** It takes a turn of the event loop, as a query would, and then some JSON. */
async function answer(signal: AbortSignal): Promise<string> {
  await new Promise((resolve) => setImmediate(resolve));
  signal.throwIfAborted();
  return JSON.stringify(ROWS);
}

// The sessions arrive over a second. docs/performance.md says what a burst would cost.
for (const start = performance.now(); touches.length < SESSIONS;) {
  await new Promise((resolve) => setTimeout(resolve, 1));
  const due = SESSIONS * Math.min((performance.now() - start) / 1000, 1);
  while (touches.length < due) open(touches.length);
}

const port = await listen((url) => {
  const path = url.slice(url.lastIndexOf("/") + 1);
  if (path === "start") run = begin();
  if (path === "start" || path === "stop") {
    return Promise.resolve(JSON.stringify(figures()));
  }
  touches[+path]!();
  return timers.withDeadline(answer);
});
console.log(`${port}`);
// Whoever started it ends it sooner.
setTimeout(() => process.exit(1), 60_000);
