// A Cloudflare Worker. The path names what it does.

import {
  after,
  Broadcast,
  Chan,
  HOUR,
  now,
  select,
  since,
  sleep,
  taskGroup,
  Timer,
  weakPipe,
} from "@lazychan/core";
import { runSuite } from "./suite.js";

// Channels work outside a request too, where Workers refuse all timers.
const prefilled = new Chan(1000);
for (let i = 0; i < 1000; i++) await prefilled.send(i);

const topLevel = { long: new Timer(60_000).c, short: after(20) };
const news = new Broadcast(64);
let sharedPipe;
const stuckGroups = [];

/** Adds one to a stored number, with sends between the read and the write. */
export class Counter {
  constructor({ storage }) {
    this.storage = storage;
  }

  async fetch(request) {
    const count = await this.storage.get("count") ?? 0;
    const log = new Chan(Infinity);
    for (let i = Number(request.headers.get("sends")); i > 0; i--) {
      await log.send(i);
    }
    await this.storage.put("count", count + 1);
    return new Response(`${count + 1}`);
  }
}

async function busy(rounds) {
  const c = new Chan();
  for (let i = 0; i < rounds; i++) await Promise.all([c.send(i), c.recv()]);
  return "done";
}

async function readNews(count) {
  let read = 0;
  for await (const _ of news.subscribe()) if (++read === count) return read;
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
  /** Leaves readers behind, which are held for turns that go with the request. */
  async fillNews(count) {
    for (let i = 0; i < 3; i++) readNews(Infinity);
    for (let n = 0; n < count; n++) await news.publish(n);
    return "left";
  },
  async readNews() {
    const reading = Promise.all([busy(300_000), readNews(20)]);
    for (let n = 0; n < 20; n++) {
      news.publish(n);
      await new Promise((resolve) => setTimeout(resolve));
    }
    return (await reading)[1];
  },
  topLevel: async () => (await select(topLevel, { priority: true })).key,
  async count(sends, { COUNTER }) {
    const counter = COUNTER.get(COUNTER.idFromName("only"));
    return await (await counter.fetch("http://counter/", {
      headers: { sends },
    })).text();
  },
  sharedPipe: () =>
    (sharedPipe ??= weakPipe(prefilled, (n) => n * 2)).tryRecv().value,
  pipe: () => weakPipe(new Chan()) && "made",
  async stuckGroup() {
    taskGroup((group) => {
      stuckGroups.push(new WeakRef(group));
      group.go(() => new Chan().recv());
      throw new Error("failed");
    });
    await sleep(1);
    // This shows that Node compatibility is on.
    return typeof globalThis.process?.getBuiltinModule;
  },
  async keptGroups() {
    for (let i = 0; i < 3; i++) await sleep(1).then(() => globalThis.gc());
    const kept = stuckGroups.filter((ref) => ref.deref()).length;
    const listeners = globalThis.process.listenerCount("beforeExit");
    return `${kept} groups, ${listeners} listeners`;
  },
};

export default {
  async fetch(request, env) {
    const [, route, argument] = new URL(request.url).pathname.split("/");
    try {
      return new Response(`${await ROUTES[route](argument, env)}`);
    } catch (error) {
      return new Response(error.message, { status: 500 });
    }
  },
};
