// Writes the messages of a NATS JetStream stream to a file, in batches. Run as many
// as you like: that is how a program grows past one process. A message is
// acknowledged only once it is on disk, so a crash repeats some and loses none.
//
//   nats-server -a 127.0.0.1 -js
//   deno run -A examples/jetstream_consumer.ts 127.0.0.1:4222 out.txt
//
// It makes the stream "rows", which takes what is published to the subject "rows".

import { open } from "node:fs/promises";
import process from "node:process";
import { AckPolicy, jetstreamManager } from "@nats-io/jetstream";
import { connect, nanos } from "@nats-io/transport-node";
import { batches, fromIterable, SECOND } from "@lazychan/core";

const [servers, path] = process.argv.slice(2);
if (!servers || !path) {
  throw new Error("Usage: jetstream_consumer.ts SERVER FILE");
}

const connection = await connect({ servers });
const manager = await jetstreamManager(connection);
await manager.streams.add({ name: "rows", subjects: ["rows"] });
await manager.consumers.add("rows", {
  durable_name: "writers",
  ack_policy: AckPolicy.Explicit,
  ack_wait: nanos(2 * SECOND),
});
const consumer = await manager.jetstream().consumers.get("rows", "writers");
const messages = await consumer.consume({ max_messages: 200 });

// Stop at the source, and let the loop run dry. An abort of `fromIterable` would
// drop what the client has received and not yet handed over.
process.once("SIGTERM", () => messages.close());
console.log("Ready");

const file = await open(path, "a");
let written = 0;
for await (
  const batch of batches(fromIterable(messages), 100, { linger: 50 })
) {
  await file.appendFile(
    batch.map((message) => `${message.string()}\n`).join(""),
  );
  await file.sync();
  for (const message of batch) message.ack();
  console.log(`Wrote ${written += batch.length}`);
}
await file.close();
await connection.drain();
console.log(`Stopped, with ${written} of ${messages.getReceived()} written`);
