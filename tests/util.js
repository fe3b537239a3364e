// Helpers for the tests that run on Deno.

import { assert, assertRejects } from "@std/assert";
import { it } from "@std/testing/bdd";
import { Chan, HOUR, now, sleep } from "../mod.ts";
import { settle, virtualTime } from "../testing.ts";

/** @import { Received } from "../mod.ts" */

/** @type {<T>(value: T) => Received<T>} */
export const got = (value) => ({ ok: true, value });
/** @type {Received<never>} */
export const CLOSED = { ok: false, value: undefined };

/**
 * A test in virtual time. It gets the time at which it started.
 *
 * @param {string} name
 * @param {(start: number) => void | Promise<void>} fn
 */
export function itVirtually(name, fn) {
  it(name, () => virtualTime(() => fn(now())));
}

/**
 * Follows a promise. `result` is its value or its error.
 *
 * @param {PromiseLike<unknown>} promise
 * @returns {{ state: "pending" | "resolved" | "rejected", result: unknown }}
 */
export function track(promise) {
  const tracked = { state: "pending", result: undefined };
  const note = (state) => (result) => Object.assign(tracked, { state, result });
  promise.then(note("resolved"), note("rejected"));
  return tracked;
}

/**
 * Waits on the host's own timer.
 *
 * @returns {Promise<void>}
 */
export function hostDelay(ms = 0) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/**
 * Computes for `ms` real milliseconds, without a turn of the event loop.
 *
 * @param {number} ms
 */
export function spin(ms) {
  for (const end = performance.now() + ms; performance.now() < end;);
}

/** Forces collections, with turns between them for finalizers. */
export async function collect(rounds = 4) {
  for (let i = 0; i < rounds; i++) {
    await hostDelay();
    gc();
  }
  await hostDelay();
  await settle();
}

export async function collectUntil(condition) {
  for (let i = 0; i < 100 && !condition(); i++) await collect(1);
  assert(condition(), `Still false after 100 collections: ${condition}`);
}

/** Asserts that `fn` leaves less than `bytes` on the heap. */
export async function assertKeepsUnder(bytes, fn) {
  await collect();
  const before = Deno.memoryUsage().heapUsed;
  await fn();
  await collect();
  const kept = Deno.memoryUsage().heapUsed - before;
  assert(kept < bytes, `Kept ${kept} bytes`);
}

/** A signal that counts the listeners on it. */
export function countingSignal() {
  const controller = new AbortController();
  const { signal } = controller;
  /** @type {Set<EventListenerOrEventListenerObject>} */
  const listeners = new Set();
  for (
    const [method, change] of [["addEventListener", "add"], [
      "removeEventListener",
      "delete",
    ]]
  ) {
    signal[method] = (type, listener) => {
      listeners[change](listener);
      EventTarget.prototype[method].call(signal, type, listener);
    };
  }
  return { controller, signal, listeners };
}

/**
 * Runs Deno from the project's root. A run that hangs is ended, and fails.
 *
 * @param {...string} args
 * @returns {Promise<string>} What it printed.
 */
export async function deno(...args) {
  const child = new Deno.Command(Deno.execPath(), {
    args,
    cwd: new URL("..", import.meta.url),
    env: { NO_COLOR: "1" },
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const watchdog = setTimeout(() => child.kill("SIGKILL"), 120_000);
  const { code, signal, stdout, stderr } = await child.output();
  clearTimeout(watchdog);
  const [out, errors] = [stdout, stderr].map((bytes) =>
    new TextDecoder().decode(bytes)
  );
  const end = signal ? `was killed by ${signal}` : `exited with ${code}`;
  assert(code === 0, `deno ${args.join(" ")} ${end}:\n${out}${errors}`);
  return out.trim();
}

/** Serves on loopback while `fn` runs with the server's URL. */
export async function withServer(handler, fn) {
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    handler,
  );
  try {
    await fn(`http://127.0.0.1:${server.addr.port}/`);
  } finally {
    await server.shutdown();
  }
}

/**
 * A channel whose buffer has these values in it.
 *
 * @template T
 * @param {...T} values
 * @returns {Chan<T>}
 */
export function holding(...values) {
  const c = new Chan(Infinity);
  for (const value of values) c.trySend(value);
  return c;
}

export function assertHas(text, ...parts) {
  for (const part of parts) {
    assert(text.includes(part), `No "${part}" in:\n${text}`);
  }
}

/** A task that fails after `ms`. */
export const fail = (error, ms = 0) => () =>
  sleep(ms).then(() => Promise.reject(error));

export const untilAborted = (signal) => sleep(HOUR, { signal });

export const outcomeOf = async (promise) =>
  (await Promise.allSettled([promise]))[0];

/** The message with which `virtualTime` rejects. */
export const messageOf = async (fn, options) =>
  (await assertRejects(() => virtualTime(fn, options))).message;

/** Runs `fn` beside tasks that use up every slice. */
export async function besideWorkers(count, fn) {
  let busy = true;
  const workers = Array.from({ length: count }, async () => {
    for (const c = new Chan(1); busy;) await (c.trySend(0), c.recv());
  });
  try {
    return await fn();
  } finally {
    busy = false;
    await Promise.all(workers);
  }
}
