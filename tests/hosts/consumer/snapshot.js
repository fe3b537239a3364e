// A program that imports the library while Node builds a startup snapshot.

import { startupSnapshot } from "node:v8";
import { after, now, since, sleep, trySelect } from "@lazychan/core";

const choose = () => trySelect([0, 0, 0, 0].map((ms) => after(ms))).key;
choose();

startupSnapshot.setDeserializeMainFunction(async () => {
  const start = now();
  const lag = Date.now() - start;
  const choices = Array.from({ length: 32 }, choose).join("");
  await sleep(20);
  console.log(JSON.stringify({ lag, slept: since(start), choices }));
});
