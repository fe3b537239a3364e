// Serves the manual's event feed on the host's own server, to a client that never
// reads. Then it shuts down as the manual says, and must exit.

import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { pipeline, Readable } from "node:stream";
import { Broadcast, sleep } from "@lazychan/core";
import { timerCount } from "@lazychan/core/testing";

const hostname = "127.0.0.1";

/** Gives the port, and the function that closes by force. */
async function serve(fetch) {
  if (globalThis.Deno) {
    const stop = new AbortController();
    const options = { hostname, port: 0, signal: stop.signal, onListen() {} };
    const server = Deno.serve(options, fetch);
    return [server.addr.port, () => (stop.abort(), server.finished)];
  }
  if (globalThis.Bun) {
    const server = Bun.serve({ hostname, port: 0, fetch });
    return [server.port, () => server.stop(true)];
  }
  const server = createServer(({ headers }, response) => {
    const answer = fetch(new Request("http://localhost/", { headers }));
    response.writeHead(200, Object.fromEntries(answer.headers));
    pipeline(Readable.fromWeb(answer.body), response, () => {});
  });
  await once(server.listen(0, hostname), "listening");
  return [server.address().port, () => {
    const closed = once(server.close(), "close");
    server.closeAllConnections();
    return closed;
  }];
}

export async function stallAndStop(eventFeed) {
  const news = new Broadcast(1000);
  let clients = 0;
  const [port, forceClose] = await serve(eventFeed(news, () => clients++, 50));
  const client = connect(port, hostname).on("error", () => {}).pause();
  client.write("GET / HTTP/1.1\r\nHost: feed\r\n\r\n");
  while (clients === 0) await sleep(5);
  // Together these are far more than the sockets' buffers hold.
  for (let i = 0; i < 400; i++) news.publish("x".repeat(100_000));
  // A response that has not failed has a timer pending.
  do await sleep(500); while (timerCount() > 0);
  news.close();
  await forceClose();
  client.destroy();
  console.log("stopped");
}
