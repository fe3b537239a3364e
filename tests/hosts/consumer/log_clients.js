// Usage: node log_clients.js PORT FILE
//
// Clients of examples/live_log.ts, whose connections are cut at seeded bytes. It
// writes FILE once all have connected, and prints what each of them got.

import { writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { once } from "node:events";
import process from "node:process";
import { EventSource } from "eventsource";

const [port, startFile] = process.argv.slice(2);

/** Passes connections on, and cuts the first three in the middle of the log. */
async function flakyProxy(seed) {
  let connections = 0;
  const proxy = createServer((client) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    let left = ++connections <= 3 ? 1000 + seed % 2_500_000 : Infinity;
    const server = connect(port, "127.0.0.1");
    for (const [from, to] of [[client, server], [server, client]]) {
      from.on("error", () => {}).on("close", () => to.end());
    }
    client.pipe(server);
    server.on("data", (data) => {
      client.write(data.subarray(0, Math.min(left, data.length)));
      if ((left -= data.length) <= 0) server.destroy();
    });
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${proxy.address().port}/events`;
}

async function follow(seed) {
  const feed = new EventSource(await flakyProxy(seed));
  const got = { snapshots: 0, connections: 0, lines: 0, inOrder: 0 };
  const done = Promise.withResolvers();
  feed.addEventListener("open", () => got.connections++);
  feed.addEventListener("snapshot", () => got.snapshots++);
  feed.addEventListener("message", ({ data }) => {
    const { line, end } = JSON.parse(data);
    if (end) done.resolve({ ...got, end }, feed.close());
    else got.inOrder += parseInt(line) === got.lines++;
  });
  await once(feed, "snapshot");
  return done;
}

const clients = await Promise.all([1, 2, 3, 4, 5, 6].map(follow));
writeFileSync(startFile, "");
console.log(JSON.stringify(await Promise.all(clients.map((c) => c.promise))));
process.exit();
