// Helpers for the tests that run the manual's code as it is printed.

import { assert, assertEquals, assertStrictEquals } from "@std/assert";
import { it } from "@std/testing/bdd";
import { Chan, now, since, sleep } from "../../mod.ts";
import { virtualTime } from "../../testing.ts";
import { holding } from "../util.js";

const ROOT = new URL("../../", import.meta.url);
let copies = 0;

/**
 * Imports the code block that has exports under a heading. Each call gives a
 * new copy of the module, so no test sees the state that another has left.
 */
export async function importExample(page, heading) {
  const text = await Deno.readTextFile(new URL(`docs/${page}`, ROOT));
  const section = text.split(/^## /m).find((s) => s.startsWith(`${heading}\n`));
  const blocks = section?.matchAll(/^```ts\n(.*?)^```$/gms) ?? [];
  const code = [...blocks].map((block) => block[1])
    .find((code) => /^export /m.test(code));
  assert(code, `${page} has no code that exports under "${heading}"`);
  const library = JSON.stringify(new URL("mod.ts", ROOT).href);
  const source = `${
    code.replaceAll('"@lazychan/core"', library)
  }// ${copies++}`;
  return import(`data:application/typescript,${encodeURIComponent(source)}`);
}

/**
 * Makes an `it` whose tests get the exports of one example. Each test runs in
 * virtual time under several seeds, and fails if it leaves a task waiting.
 */
export function testsOf(heading, page = "recipes.md") {
  return (name, test) =>
    it(`${heading} > ${name}`, async () => {
      for (let seed = 1; seed <= 5; seed++) {
        const example = await importExample(page, heading);
        const options = { seed, failOnLeak: true, timeout: 60_000 };
        await virtualTime(() => test(example), options);
      }
    });
}

/** The command line of a process that runs `code`, which can use a recipe's export `name`. */
export function commandUsing(heading, name, code) {
  const map = new URL("tests/no_jsr/import_map.json", ROOT);
  const program = `
    import { importExample } from ${JSON.stringify(import.meta.url)};
    const { ${name} } = await importExample("recipes.md", "${heading}");
    ${code}`;
  return [Deno.execPath(), "eval", `--import-map=${map}`, program];
}

export const FAILURE = new Error("it failed");
export const REASON = new Error("the caller left");

/** A signal that aborts with `REASON` in `ms`. */
export function abortIn(ms) {
  const controller = new AbortController();
  sleep(ms).then(() => controller.abort(REASON));
  return controller.signal;
}

/** Returns a function that gives the milliseconds since this call. */
export function stopwatch() {
  const start = now();
  return () => since(start);
}

/** A channel that holds the values and is closed, with `error` if given. */
export function closedAfter(values, error) {
  const chan = holding(...values);
  chan.close(error);
  return chan;
}

/** An open channel that gets each value of `script` at its time. */
export function sendingAt(script) {
  const chan = new Chan(Infinity);
  for (const [ms, value] of script) sleep(ms).then(() => chan.trySend(value));
  return chan;
}

/** Gives all the values of an iterable, followed by its error if it throws. */
export async function readAll(iterable) {
  const seen = [];
  try {
    for await (const value of iterable) seen.push(value);
  } catch (error) {
    seen.push(error);
  }
  return seen;
}

/**
 * Asserts that `readAll` saw the values, and then a plain `Error`. Its stack,
 * which `assertEquals` would compare too, may be any.
 */
export function assertEndsInError(seen, values, message) {
  const error = new Error(message);
  error.stack = seen.at(-1)?.stack;
  assertEquals(seen, [...values, error]);
}

/** Reads one value, and then leaves the loop. */
export async function readOne(iterable) {
  for await (const value of iterable) return value;
}

export async function assertRejectsWith(promise, expected) {
  const outcome = await promise.then(() => "no error", (error) => error);
  assertStrictEquals(outcome, expected);
}

/** Work that takes `ms` and gives `ms`. For a negative `ms`, it fails instead. */
export async function work(ms, signal) {
  await sleep(Math.abs(ms), { signal });
  if (ms < 0) throw FAILURE;
  return ms;
}
