// Usage: node load.ts PORT MS [PER_SECOND]
//
// Sends requests over kept-alive connections to loopback, for each session in turn.
// With no rate, a connection asks again as soon as it is answered. With one,
// latency counts from when a request was due. Prints the figures of both sides.

import { connect } from "node:net";
import process from "node:process";
import { setTimeout as delay } from "node:timers/promises";
import { type LoadFigures, percentile99, SESSIONS } from "./app.ts";

const CONNECTIONS = 64;
const [port, ms, perSecond] = process.argv.slice(2).map(Number) as [
  number,
  number,
  number?,
];

const free: ((due: number) => void)[] = [];
let start = performance.now();
let latencies: number[] = [];
let sent = 0;

function sendWhatIsDue(): void {
  const now = performance.now();
  while (free.length > 0) {
    const due = perSecond ? start + sent * 1000 / perSecond : now;
    if (due > now) return;
    free.shift()!(due);
  }
}

for (let i = 0; i < CONNECTIONS; i++) {
  let began = 0;
  const send = (due: number) => {
    began = due;
    socket.write(`GET /${sent++ % SESSIONS} HTTP/1.1\r\nHost: bench\r\n\r\n`);
  };
  const buffer = new Uint8Array(8192);
  const callback = (size: number) => {
    // An answer is a JSON array, and nothing else in it ends like that.
    if (String.fromCharCode(buffer[size - 1]!) === "]") {
      latencies.push(performance.now() - began);
      free.push(send);
      sendWhatIsDue();
    }
    return true;
  };
  const socket = connect({
    host: "127.0.0.1",
    port,
    noDelay: true,
    onread: { buffer, callback },
  });
  free.push(send);
}
setInterval(sendWhatIsDue, 1);

const ask = async (path: string) =>
  await (await fetch(`http://127.0.0.1:${port}/${path}`)).json();

// The warm-up lasts half as long as the measurement.
await delay(ms / 2);
await ask("start");
latencies = [];
const began = performance.now();
// Requests that a cold server fell behind on are not made up.
if (perSecond) start = began - sent * 1000 / perSecond;
await delay(ms);
const [measured, elapsed] = [latencies.slice(), performance.now() - began];
const server = await ask("stop");
const load: LoadFigures = {
  perSecond: measured.length * 1000 / elapsed,
  latency: percentile99(measured),
};
console.log(JSON.stringify({ ...load, ...server }));
process.exit();
