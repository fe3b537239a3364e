// A page that pings its server 3 s after each reply, beside a ticker.

import { after, afterFunc, Chan, select, tick } from "@lazychan/core";

const WAITS = {
  afterFunc: (ms) => new Promise((resolve) => afterFunc(ms, resolve)),
  select: (ms) => select([new Chan(), after(ms)]),
};

(async () => {
  for await (const _ of tick(500));
})();

Object.entries(WAITS).forEach(async ([name, wait]) => {
  for (;;) {
    await fetch(`/ping/${name}`);
    await wait(3000);
  }
});

// An interval is a chain of timers, so it shows when the browser slows those.
setInterval(() => fetch("/ping/interval"), 1000);
