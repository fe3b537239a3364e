// Broadcasts under load. See scenarios.js.

import { atLeast, atMost, race, scenario, servesIo } from "./checks.js";

/** Readers that must each get every value in order, and take `ms` for each. */
function readers(w, news, count, ms, see = () => {}) {
  for (let i = 0; i < count; i++) {
    const ended = w.owe("a reader");
    (async () => {
      let next = 0;
      for await (const n of news.subscribe()) {
        w.work("task", ms);
        next += n === next;
        see(n);
      }
      atLeast(w, next, news.position, "the values read");
    })().catch((error) => w.check(false, error.name)).finally(ended);
  }
}

/** Publishes the next numbers from a callback of the host, every `ms`. */
function feedEvery(w, news, ms, burst = 1) {
  let n = 0;
  const publish = () => {
    for (let i = 0; i < burst; i++) news.publish(n++);
    if (w.on) w.host.setTimeout(publish, ms);
    else news.close();
  };
  w.host.setTimeout(publish, ms);
}

function workers(w, count, ms) {
  for (let i = 0; i < count; i++) w.job(1e9, ms);
}

export const BROADCAST_SCENARIOS = {
  "100 clients that each publish a line, and read all": scenario(
    50,
    (w, lib) => {
      const news = new lib.Broadcast(64);
      readers(w, news, 100, 0.01);
      for (let n = 0; n < 100; n++) w.host.io(1, () => news.publish(n));
      w.host.io(2, () => news.close());
    },
  ),

  "one publish a turn, to 1,000 readers": scenario(2000, (w, lib) => {
    const news = new lib.Broadcast(16);
    readers(w, news, 1000, 0.01);
    let n = 0;
    w.slowTurns(0, () => w.on ? news.publish(n++) : news.close());
  }),

  "a steady feed beside 200 busy workers": scenario(2000, (w, lib) => {
    const news = new lib.Broadcast(4);
    workers(w, 200, 0.5);
    readers(w, news, 1, 0);
    feedEvery(w, news, 10);
  }),

  "a reader of a large ring catches up at each of its turns": scenario(
    3000,
    (w, lib) => {
      const news = new lib.Broadcast(1024);
      workers(w, 200, 0.5);
      readers(
        w,
        news,
        1,
        0,
        (n) => atMost(w, news.position - n, 32, "its lag"),
      );
      feedEvery(w, news, 10);
    },
  ),

  "one value for 5,000 readers is spread over turns": scenario(
    1500,
    (w, lib) => {
      const news = new lib.Broadcast(1);
      readers(w, news, 5000, 0.05);
      servesIo(w, 8);
      feedEvery(w, news, 500);
    },
  ),

  "a burst of publishes runs no unrelated workers": scenario(3000, (w, lib) => {
    const news = new lib.Broadcast(16);
    readers(w, news, 1, 0);
    w.host.io(1, () => workers(w, 1000, 0.5));
    w.host.io(500, () => servesIo(w, 8));
    feedEvery(w, news, 20, 16);
  }),

  "readers that cannot keep up make no other task wait longer and longer":
    scenario(5000, async (w, { Broadcast, Chan }) => {
      const [news, c] = [new Broadcast(1), new Chan(1)];
      Array.from({ length: 50 }, async () => {
        for await (const _ of news.subscribe({ skip: true })) {
          w.work("task", 0.5);
        }
      });
      feedEvery(w, news, 10);
      for (let start = w.time; w.on; start = w.time) {
        await (c.trySend(0), c.recv());
        w.work("task", 0.1);
        atMost(w, w.time - start, 100, "the wait of an operation");
      }
    }),

  "a start is handled before the progress that another broadcast has later":
    scenario(
      1000,
      (w, { Broadcast }) => {
        const [starts, progress] = [new Broadcast(16), new Broadcast(16)];
        let started = false;
        workers(w, 200, 0.5);
        readers(w, starts, 1, 0, () => started = true);
        readers(
          w,
          progress,
          1,
          0,
          () => w.check(started, "the progress came first"),
        );
        w.host.io(200, () => {
          starts.publish(0);
          for (let n = 0; n < 3; n++) progress.publish(n);
          starts.close();
          progress.close();
        });
      },
    ),

  "a timer's task that publishes keeps its patience": scenario(
    1000,
    (w, lib) => {
      const [news, reply] = [new lib.Broadcast(2), new lib.Chan(1)];
      workers(w, 200, 0.5);
      readers(w, news, 3, 0);
      w.host.io(300, () => {
        w.host.setTimeout(() => news.publish(0), 9);
        lib.afterFunc(10, async () => {
          for (let n = 1; n < 4; n++) await news.publish(n);
          news.close();
          await w.job(300, 0.1);
          reply.trySend(0);
        });
        race(w, reply, 20);
      });
    },
  ),

  "a reply that a timer's task reads in one long run beats its timeout":
    scenario(
      1000,
      (w, lib) => {
        const [news, reply] = [new lib.Broadcast(5000), new lib.Chan(1)];
        readers(
          w,
          news,
          1,
          0.01,
          (n) => n === 4999 && reply.trySend(news.close()),
        );
        lib.afterFunc(10, () => {
          for (let n = 0; n < 5000; n++) news.publish(n);
        });
        race(w, reply, 12);
      },
    ),
};
