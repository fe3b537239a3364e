// Gives the bare Hermes VM the globals that React Native 0.81 sets up. Like React
// Native, it leaves out DOMException, MessageChannel and Symbol.asyncIterator.

import {
  AbortController,
  AbortSignal,
} from "abort-controller/dist/abort-controller";

// The VM's own `setTimeout` queues a task, and ignores the delay.
const { setTimeout: queueTask, HermesInternal } = globalThis;
const origin = Date.now();
const now = () => Date.now() - origin;
const timers = new Map();
let lastId = 0;
let polling = false;
let closed = false;

function poll() {
  let first;
  for (const timer of timers.values()) {
    if (!first || timer.due < first.due) first = timer;
  }
  polling = !!first;
  if (!first || closed) return;
  queueTask(poll, 0);
  if (first.due > now()) return;
  timers.delete(first.id);
  first.fn();
}

Object.assign(globalThis, {
  AbortController,
  AbortSignal,
  navigator: { product: "ReactNative" },
  performance: { now },
  queueMicrotask: (fn) => HermesInternal.enqueueJob(fn),
  setImmediate: (fn) => HermesInternal.enqueueJob(fn),
  setTimeout(fn, ms = 0) {
    const id = ++lastId;
    timers.set(id, { id, fn, due: now() + ms });
    if (!polling) queueTask(poll, 0);
    polling = true;
    return id;
  },
  clearTimeout: (id) => void timers.delete(id),
  /** For the test: lets the VM exit, though timers are pending. */
  closeApp: () => closed = true,
});
