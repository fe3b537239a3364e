// The manual's recipe for server-sent events, which live_log.ts uses.

import { after, afterFunc, type Broadcast, select } from "@lazychan/core";

export function eventFeed<T>(
  news: Broadcast<T>,
  snapshot: () => unknown,
  ms: number,
): (request: Request) => Response {
  const prefix = crypto.randomUUID(); // an id from before a restart has another
  const patience = 6 * ms; // a socket can take megabytes, and then none for long

  function resume(id: string | null) {
    const position = id?.match(`^${prefix}:(\\d+)$`)?.[1];
    try {
      if (position) return news.subscribe({ from: Number(position) });
    } catch { /* too old, or never sent */ }
  }

  return (request) => {
    const resumed = resume(request.headers.get("last-event-id"));
    const messages = resumed ?? news.subscribe({ from: news.position });
    const event = (name: string, data: unknown) =>
      `event: ${name}\nid: ${prefix}:${messages.position}\n` +
      `data: ${JSON.stringify(data)}`;
    const encode = (text: string) => new TextEncoder().encode(`${text}\n\n`);
    let unsent = encode(resumed ? ": resumed" : event("snapshot", snapshot()));

    let stream: ReadableStreamDefaultController<Uint8Array>;
    const left = new AbortController();
    const stall = afterFunc(patience, () => stream.error(new Error("stalled")));
    const body = new ReadableStream({
      start(controller) {
        stream = controller;
      },
      async pull() {
        stall.stop();
        if (unsent.length === 0) {
          const cases = { messages, quiet: after(ms) };
          const r = await select(cases, { signal: left.signal });
          if (r.key === "quiet") unsent = encode(": heartbeat");
          else if (r.ok) unsent = encode(event("message", r.value));
          else return stream.close();
        }
        // A large event goes in pieces, so that a slow client shows progress.
        stream.enqueue(unsent.subarray(0, 16_384));
        unsent = unsent.subarray(16_384);
        stall.reset(patience); // until the host asks for more
      },
      cancel() {
        stall.stop();
        left.abort();
      },
    }, { highWaterMark: 0 });
    return new Response(body, {
      headers: {
        "content-type": "text/event-stream",
        // Without these, compression or nginx would hold the events back.
        "cache-control": "no-cache, no-transform",
        "x-accel-buffering": "no",
      },
    });
  };
}
