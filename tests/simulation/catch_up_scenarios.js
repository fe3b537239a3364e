// What a broadcast's readers must leave to timers, I/O and other tasks. See
// scenarios.js.

import { broadcastLoad } from "./broadcast_load.js";
import {
  atLeast,
  atMost,
  keepsTime,
  race,
  scenario,
  servesIo,
} from "./checks.js";

async function each(w, values, ms, see = () => {}) {
  for await (const value of values) see(value, w.work("task", ms));
}

const quietTopics = ({ Broadcast }, length) =>
  Array.from({ length }, () => new Broadcast(16).subscribe());

/** The workers and the timer's task all select on quiet subscriptions too. */
const repliesBesideWorkers = (how, topics) =>
  scenario(600, (w, { afterFunc, Chan }) => {
    w.jobsAlsoSelectQuiet(how, topics);
    for (let i = 0; i < 100; i++) w.job(1e9, 0.1);
    w.host.io(200, () => {
      const reply = new Chan(1);
      afterFunc(10, () => w.job(150, 0.1).then(() => reply.trySend(0)));
      afterFunc(49, () => w.check(reply.closed, "the reply was slow"));
      race(w, reply, 50).then(() => reply.close());
    });
  });

/** Nearly all the real work is in queueing waiters, so this charges for those. */
const readsLargeMerges = (size) =>
  async function (w) {
    // The library must not be loaded before the simulated host is in place.
    const { prototype } =
      (await import("../../internal/wait/waiter.ts")).WaitQueue;
    const { enqueue } = prototype;
    let [waiters, values] = [0, 0];
    prototype.enqueue = function (...args) {
      if (++waiters % 4 === 0) w.work("task", 0.001);
      enqueue.apply(this, args);
    };
    await scenario(100, (w, { Broadcast, merge }) => {
      const all = Array.from({ length: size }, () => new Broadcast(16));
      for (let i = 0; i < 10; i++) {
        each(w, merge(all.map((news) => news.subscribe())), 0, () => values++);
      }
      for (const news of [...all, ...all]) news.publish(0);
    })(w);
    prototype.enqueue = enqueue;
    atLeast(w, values, 10 * 2 * size, "the values read");
    atMost(w, w.spent.task, size / 10, "the time of queueing");
  };

export const CATCH_UP_SCENARIOS = {
  "10 readers of a merge of 1,000 subscriptions": readsLargeMerges(1000),
  "10 readers of a merge of 4,000 subscriptions": readsLargeMerges(4000),

  "a skipping reader that is too slow for its feed": scenario(
    6000,
    (w, { Broadcast }) => {
      const news = new Broadcast(1024);
      each(w, news.subscribe({ skip: true }), 2);
      servesIo(w, 150);
      w.host.setTimeout(function publish() {
        while (news.position < w.time) news.publish(0);
        if (w.on) w.host.setTimeout(publish, 1);
        else news.close();
      }, 1);
    },
  ),

  "a slow reader of the current value, and a loop that publishes": scenario(
    1000,
    async (w, { Broadcast }) => {
      const [state, rendered] = [new Broadcast(1), []];
      const reading = each(w, state.subscribe({ skip: true }), 1, (n) => {
        rendered.push(n);
      });
      for (let n = 0; n < 3000; n++) await state.publish(n), await null;
      state.close();
      await reading;
      atMost(w, rendered.length, 75, "the number of renders");
      atLeast(w, rendered.at(-1), 2999, "the last value");
    },
  ),

  "a long replay with a deadline, beside a ticker": scenario(
    400,
    async (w, { after, Broadcast, select }) => {
      const log = new Broadcast(10_000);
      while (log.position < log.cap) log.publish(0);
      const cases = { line: log.subscribe({ from: 0 }), deadline: after(200) };
      w.tickers(1, 50, 0);
      keepsTime(w, 100, 5);
      while ((await select(cases)).key === "line") w.work("task", 0.3);
      atMost(w, w.time, 210, "its end");
    },
  ),

  "a new subscription for each round, of which little is read": scenario(
    500,
    async (w, { Broadcast }) => {
      const log = new Broadcast(16);
      while (log.position < log.cap) log.publish(0);
      servesIo(w, 15);
      while (w.on) {
        await log.subscribe({ replay: 16 }).recv();
        w.work("task", 0.1);
      }
    },
  ),

  ...Object.fromEntries(
    ["own", "shared"].flatMap((how) =>
      [1, 2].map((topics) => [
        `a reply beside workers, with their ${how} subscriptions to ${topics} quiet topics`,
        repliesBesideWorkers(how, topics),
      ])
    ),
  ),

  "a publish to one of 5,000 parked readers, which reads two topics": scenario(
    1000,
    (w, { Broadcast, merge }) => {
      const [news, other] = [new Broadcast(16), new Broadcast(2)];
      for (let i = 0; i < 5000; i++) each(w, news.subscribe(), 0.05);
      const ended = w.owe("the reader of both");
      each(w, merge([news.subscribe(), other.subscribe()]), 0).then(ended);
      w.host.io(10, () => news.publish(0));
      w.host.io(11, () => servesIo(w, 8));
      for (const ms of [20, 30, 40, 50]) w.host.io(ms, () => other.publish(0));
      w.host.io(500, () => (news.close(), other.close()));
    },
  ),

  "a timer that wakes 50 of 2,000 tasks that share a subscription": scenario(
    2000,
    (w, { afterFunc, Broadcast }) => {
      const jobs = new Broadcast(4096);
      const shared = jobs.subscribe();
      let resumed = 0;
      for (let i = 0; i < 2000; i++) {
        shared.recv().then(() => (w.work("task", 0.1), resumed++));
      }
      const publish = (count) => {
        while (count-- > 0) jobs.publish(jobs.position);
      };
      w.host.io(5, () => publish(1950));
      afterFunc(30, () => publish(50));
      servesIo(w, 15);
      return () => atLeast(w, resumed, 2000, "the tasks that resumed");
    },
  ),

  "workers that share a merge of 16 get a topic's values in order": scenario(
    500,
    (w, lib) => {
      const news = new lib.Broadcast(4096);
      const merged = lib.merge([...quietTopics(lib, 15), news.subscribe()]);
      let next = 0;
      for (let i = 0; i < 4; i++) {
        each(w, merged, 0.2, (n) => next += n === next);
      }
      while (news.position < 1000) news.publish(news.position);
      return () => atLeast(w, next, 1000, "the values that came in order");
    },
  ),

  "a skipping reader that costs nothing, after one burst that was too large":
    scenario(500, async (w, { Broadcast }) => {
      const news = new Broadcast(256);
      let read = 0;
      each(w, news.subscribe({ skip: true }), 0, (n) => read += n);
      for (let i = 0; i < 20; i++) w.job(1e9, 0.1);
      await new Promise((resolve) => w.host.io(50, resolve));
      for (let i = 0; i < 300; i++) news.publish(0);
      for (let i = 0; i < 5000; i++) await null, news.publish(1);
      return () => atLeast(w, read, 5000, "the later values that were read");
    }),

  ...Object.fromEntries([0.01, 0.05].map((ms) => [
    `1,000 skipping readers of ${ms} ms, and one value in each turn`,
    scenario(4000, async (w, { Broadcast }) => {
      const news = new Broadcast(16);
      let read = 0;
      for (let i = 0; i < 1000; i++) {
        each(w, news.subscribe({ skip: true }), ms, () => read++);
      }
      for (let n = 0; n < 60; n++) {
        await new Promise((resolve) => w.host.io(0, resolve));
        news.publish(n);
      }
      return () => atLeast(w, read, 60_000, "the values read");
    }),
  ])),

  "slow jobs in a select with 512 quiet topics": scenario(
    1500,
    async (w, lib) => {
      const [jobs, quiet] = [new lib.Chan(1), lib.merge(quietTopics(lib, 512))];
      w.host.io(500, () => servesIo(w, 15));
      while (w.on) {
        await (jobs.trySend(0), lib.select([jobs, quiet]));
        w.work("task", 5);
      }
    },
  ),

  "ping-pong between two tasks that each select on 8 quiet topics": scenario(
    500,
    (w, lib) => {
      const [a, b] = [new lib.Broadcast(16), new lib.Broadcast(16)];
      for (const [from, to] of [[a, b], [b, a]]) {
        const cases = [from.subscribe(), ...quietTopics(lib, 8)];
        (async () => {
          while ((await lib.select(cases)).ok && w.on) {
            to.publish(w.work("task", 0.1));
          }
          to.close();
        })();
      }
      servesIo(w, 15);
      a.publish(0);
    },
  ),

  "a skipping reader that costs nothing, and 300 slow callbacks that publish":
    scenario(500, (w, { Broadcast }) => {
      const news = new Broadcast(16);
      let read = 0;
      for (let i = 0; i < 20; i++) w.job(1e9, 0.1);
      each(w, news.subscribe({ skip: true }), 0, () => read++);
      for (let i = 0; i < 300; i++) {
        w.host.io(50, () => news.publish(w.work("host", 0.2)));
      }
      w.host.io(400, () => news.close());
      return () => atLeast(w, read, 300, "the values read");
    }),

  "a skipping reader that has caught up again, beside a busy channel": scenario(
    1000,
    async (w, { Broadcast, Chan, select }) => {
      const [news, busy] = [new Broadcast(64), new Chan()];
      const cases = { value: news.subscribe({ skip: true }), busy };
      busy.close();
      for (let i = 0; i < 100; i++) news.publish(0);
      w.host.io(100, async () => {
        for (let i = 0; i < 1000; i++) {
          news.publish(1);
          for (let hops = 0; hops < 12; hops++) await null;
        }
      });
      let read = 0;
      while (w.on) {
        read += (await select(cases)).value ?? 0;
        w.work("task", 0.01);
      }
      atLeast(w, read, 1000, "the values read");
    },
  ),

  "readers whose selects reject now and then, beside busy tasks": scenario(
    300,
    (w) => {
      for (let i = 0; i < 20; i++) w.job(1e9, 0.1);
      broadcastLoad(w, {
        capacity: 16,
        publisher: "plain promises",
        values: 1000,
        readers: [{ shape: "a select that rejects now and then", ms: 0 }],
      });
    },
  ),
};
