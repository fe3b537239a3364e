// Libraries that choose between `for` and `for await` by `Symbol.iterator in x`.

import { deepEqual, equal, ok } from "node:assert/strict";
import { Buffer } from "node:buffer";
import { downloadZip } from "client-zip";
import * as h3v1 from "h3-1";
import * as h3v2 from "h3";
import { deserialize, serializeAsync } from "seroval";
import { Chan, merge, range } from "@lazychan/core";

function chanOf(...values) {
  const c = new Chan(Infinity);
  for (const value of values) c.trySend(value);
  c.close();
  return c;
}

for (const wrap of [(c) => c, range, (c) => merge([c])]) {
  const bytes = () => wrap(chanOf(Buffer.from("a"), Buffer.from("b")));

  const app = h3v1.createApp().use(
    h3v1.eventHandler((event) => h3v1.sendIterable(event, bytes())),
  );
  const handle = h3v1.toWebHandler(app);
  equal(await (await handle(new Request("http://localhost/"))).text(), "ab");

  const current = new h3v2.H3().get("/", () => h3v2.iterable(bytes()));
  equal(await (await current.request("/")).text(), "ab");

  const files = wrap(chanOf({ name: "note.txt", input: "hello" }));
  ok(/note\.txthello/.test(await downloadZip(files).text()));
}

// seroval also writes an object's own fields, so other channels need `range`.
for (const chan of [chanOf("a", "b"), range(merge([chanOf("a", "b")]))]) {
  const [seen, text] = [[], await serializeAsync(chan)];
  for await (const word of deserialize(text)) seen.push(word);
  deepEqual(seen, ["a", "b"]);
}
console.log("passed");
