// An HTTP server that writes rows in batches: when a batch is full, or when its
// first row has waited long enough. Each request is answered after its write.
//
//   deno run --allow-net=127.0.0.1 examples/batching.ts

import { batches, Chan } from "@lazychan/core";

interface Row {
  text: string;
  written: Chan<never>;
}

const rows = new Chan<Row>(100);

async function write(): Promise<void> {
  for await (const batch of batches(rows, 10, { linger: 200 })) {
    console.log(
      `Wrote ${batch.length} rows: ${batch.map((row) => row.text).join(" ")}`,
    );
    for (const row of batch) row.written.close();
  }
}

const writing = write();
const server = Deno.serve(
  { hostname: "127.0.0.1", port: 0, onListen() {} },
  async (request) => {
    const row = { text: await request.text(), written: new Chan<never>() };
    await rows.send(row);
    await row.written.recv();
    return new Response(null, { status: 204 });
  },
);

// Two full batches, and three rows that go out when their time is up.
const url = `http://127.0.0.1:${server.addr.port}/`;
const responses = await Promise.all(
  Array.from(
    { length: 23 },
    (_, i) => fetch(url, { method: "POST", body: `${i}` }),
  ),
);
console.log(
  `${responses.filter((response) => response.ok).length} requests answered`,
);

await server.shutdown();
rows.close();
await writing;
