// The manual's recipe for server-sent events, which live_log.ts uses.

import { after, afterFunc, type Broadcast, select } from "@lazychan/core";

export function eventFeed<T>(
  news: Broadcast<T>,
  snapshot: () => unknown,
  ms: number,
): (request: Request) => Response {
  const prefix = crypto.randomUUID(); // an id from before a restart has another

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
    const first = resumed ? ": resumed" : event("snapshot", snapshot());

    let stream: ReadableStreamDefaultController<Uint8Array>;
    const left = new AbortController();
    const stall = afterFunc(ms, () => stream.error(new Error("stalled")));
    function send(text: string) {
      stream.enqueue(new TextEncoder().encode(`${text}\n\n`));
      stall.reset(ms); // until the host asks for more
    }
    const body = new ReadableStream({
      start(controller) {
        stream = controller;
        send(first);
      },
      async pull() {
        stall.stop();
        const cases = { messages, quiet: after(ms) };
        const r = await select(cases, { signal: left.signal });
        if (r.key === "quiet") send(": heartbeat");
        else if (r.ok) send(event("message", r.value));
        else stream.close();
      },
      cancel() {
        stall.stop();
        left.abort();
      },
    }, { highWaterMark: 0 });
    return new Response(body, {
      headers: { "content-type": "text/event-stream" },
    });
  };
}
