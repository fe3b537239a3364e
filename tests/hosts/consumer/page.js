// A page that runs a busy channel loop until its button is clicked.

import {
  after,
  afterFunc,
  Chan,
  MINUTE,
  select,
  sleep,
  taskGroup,
} from "@lazychan/core";
import { runSuite } from "./suite.js";

const { document, requestAnimationFrame } = globalThis;
const state = { frames: 0, rounds: 0, clickedAt: 0, done: false };

async function busyUntilClick() {
  const c = new Chan(100);
  document.querySelector("button").onclick = () =>
    state.clickedAt = state.rounds;
  requestAnimationFrame(function paint() {
    document.querySelector("output").textContent = `${++state.frames} frames`;
    requestAnimationFrame(paint);
  });
  for (; !state.clickedAt && state.rounds < 5e8; state.rounds++) {
    c.send(0);
    await select({ c, timeout: after(MINUTE) });
  }
  state.done = true;
}

/** Each turn that the library takes in a page is a message on a new channel. */
async function turnsInSleep(ms) {
  const { MessageChannel } = globalThis;
  let turns = 0;
  globalThis.MessageChannel = function () {
    turns++;
    return new MessageChannel();
  };
  await sleep(ms);
  globalThis.MessageChannel = MessageChannel;
  return turns;
}

/** Uses each part of the library that asks which host this is. */
async function inBrief() {
  const log = [];
  afterFunc(1, () => log.push("callback"));
  log.push((await select({ timeout: after(5) })).key);
  await taskGroup((group) => {
    group.go(() => sleep(5));
    throw "failed";
  }).catch((error) => log.push(error));
  return `${log}`;
}

Object.assign(globalThis, {
  runSuite,
  busyUntilClick,
  inBrief,
  turnsInSleep,
  state,
});
