// A Cloudflare Worker. The path names what it does.

import {
  after,
  Chan,
  HOUR,
  now,
  select,
  since,
  sleep,
  weakPipe,
} from "@lazychan/core";
import { runSuite } from "./suite.js";

// Channels work outside a request too, where Workers refuse all timers.
const prefilled = new Chan(1000);
for (let i = 0; i < 1000; i++) await prefilled.send(i);

async function busy(rounds) {
  const c = new Chan();
  for (let i = 0; i < rounds; i++) await Promise.all([c.send(i), c.recv()]);
  return "done";
}

const ROUTES = {
  suite: runSuite,
  busy: () => busy(300_000),
  prefilled: () => prefilled.len,
  async timeout(ms) {
    const start = now();
    const r = await select({ never: new Chan(), timeout: after(Number(ms)) });
    return `${r.key} ${since(start) >= ms}`;
  },
  async abandon() {
    sleep(1);
    sleep(HOUR);
    busy(1e8);
    for (let i = 0; i < 200_000; i++) await null;
    return "left";
  },
  pipe: () => weakPipe(new Chan()) && "made",
};

export default {
  async fetch(request) {
    const [, route, argument] = new URL(request.url).pathname.split("/");
    try {
      return new Response(`${await ROUTES[route](argument)}`);
    } catch (error) {
      return new Response(error.message, { status: 500 });
    }
  },
};
