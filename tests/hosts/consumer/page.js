// A page that runs a busy channel loop until its button is clicked.

import { after, Chan, MINUTE, select } from "@lazychan/core";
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

Object.assign(globalThis, { runSuite, busyUntilClick, state });
