// Periodic jobs that await or select, beside requests. See scenarios.js.

import { atLeast, scenario } from "./checks.js";
import { periodicJob } from "./periodic_job.js";

const GAME_LOOPS = {
  "selects on inputs": { trigger: "select", other: "inputs" },
  "awaits before its frame": { step: "await", before: 1 },
  "sends before its frame": { step: "send", before: 1 },
  "sends during its frame": { step: "send", pieces: 4 },
};

/** One client, which sends a request of 200 operations when its last is answered. */
const servesBesideGameLoop = (parts) =>
  scenario(3000, (w) => {
    periodicJob(w, { trigger: "for await", period: 16, ms: 20, ...parts });
    let served = 0;
    w.host.io(0, async function serve() {
      await w.job(200, 1 / 200);
      if (w.on) served++, w.host.io(0, serve);
    });
    return () => {
      atLeast(w, served, 61, "the number served");
      atLeast(w, w.counts.ticks, 100, "the number of frames");
    };
  });

/** A task selects on a ticker and on jobs of `ms` that are always there. */
const heartbeat = ({ period, ms, workers = 0, priority = false, least }) =>
  scenario(3000, async (w, { Chan, select, tick }) => {
    const cases = { beat: tick(period), job: new Chan() };
    cases.job.close();
    for (let i = 0; i < workers; i++) w.job(1e9, 0.1);
    let beats = 0;
    while (w.on) {
      if ((await select(cases, { priority })).key === "beat") beats++;
      else w.work("task", ms);
    }
    atLeast(w, beats, least, "the number of beats");
  });

export const LATE_TICKER_SCENARIOS = {
  ...Object.fromEntries(
    Object.entries(GAME_LOOPS).map(([name, parts]) => [
      `requests beside a game loop that ${name}`,
      servesBesideGameLoop(parts),
    ]),
  ),

  ...Object.fromEntries([7, 8, 30].map((before) => [
    `requests beside ${before} sends and then 45 ms in every 50`,
    scenario(5000, (w) => {
      periodicJob(w, { trigger: "for await", period: 50, ms: 45, before });
      w.tasksOnRequest({ every: 6, steps: 100, cost: 0.8, timeout: 500 });
      return () => atLeast(w, w.requests.served, 834, "the number served");
    }),
  ])),

  "a heartbeat in a select with slow jobs": heartbeat(
    { period: 50, ms: 20, least: 46 },
  ),
  "a heartbeat in a select with jobs that outlast its period": heartbeat(
    { period: 10, ms: 45, least: 31 },
  ),
  "a heartbeat in a select with jobs that outlast its period, beside a task":
    heartbeat({ period: 10, ms: 45, workers: 1, least: 21 }),
  "a heartbeat that has priority over slow jobs, beside tasks": heartbeat(
    { period: 50, ms: 20, workers: 5, priority: true, least: 59 },
  ),

  "tickers with light steps, which a stall has made late": scenario(
    3000,
    (w) => {
      for (let i = 0; i < 100; i++) {
        periodicJob(w, {
          trigger: "for await",
          period: 20,
          ms: 0.1,
          before: 1,
        });
      }
      w.host.io(200, () => w.work("host", 100));
      w.tasksOnRequest({ every: 6, steps: 100, cost: 0.8, timeout: 200 });
      return () => {
        atLeast(w, w.requests.served, 500, "the number served");
        atLeast(w, w.counts.ticks, 14_000, "the number of ticks");
      };
    },
  ),
};
