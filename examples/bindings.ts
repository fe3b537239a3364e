// A binding layer between a host library and a script. It converts the values of
// channels in both directions, owns neither end, and cannot know whether anyone
// will close them. Weak pipes end when their sources are collected.
//
//   deno run --v8-flags=--expose-gc examples/bindings.ts

import {
  Chan,
  type RecvChan,
  type SendChan,
  sleep,
  weakPipe,
  weakPipeTo,
} from "@lazychan/core";

declare function gc(): void;

// The host library speaks bytes, and never closes a channel.

type Bytes = Uint8Array;
const logged: Bytes[] = [];
let hostReadersDone = 0;

function hostEvents(): RecvChan<Bytes> {
  const events = new Chan<Bytes>(1);
  events.trySend(new Uint8Array([104, 105]));
  return events;
}

function hostLog(): SendChan<Bytes> {
  const lines = new Chan<Bytes>();
  (async () => {
    for await (const line of lines) logged[0] = line;
    hostReadersDone++;
  })();
  return lines;
}

// The binding layer gives the script text. Its transforms stand at the top level:
// a closure made beside a source could hold it, through the scope they share.

const [decoder, encoder] = [new TextDecoder(), new TextEncoder()];
const decode = (bytes: Bytes) => decoder.decode(bytes);
const encode = (text: string) => encoder.encode(text);

function events(): RecvChan<string> {
  return weakPipe(hostEvents(), decode);
}

function log(): SendChan<string> {
  const lines = new Chan<string>();
  weakPipeTo(lines, hostLog(), encode).catch(console.error);
  return lines;
}

// The script closes nothing either.

let scriptsDone = 0;

async function script(): Promise<void> {
  for await (const event of events()) await log().send(event.toUpperCase());
  scriptsDone++;
}

const COUNT = 100_000;
for (let i = 0; i < COUNT; i++) script();

// Collection has no deadline, so this example forces it.
for (
  let round = 0;
  round < 100 && hostReadersDone + scriptsDone < 2 * COUNT;
  round++
) {
  await sleep(500);
  gc();
}
console.log(`The host logged "${decode(logged[0]!)}".`);
console.log(
  `${scriptsDone} scripts and ${hostReadersDone} host readers finished.`,
);
