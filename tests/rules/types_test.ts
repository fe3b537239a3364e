// Mostly a test for the compiler: each `@ts-expect-error` must be needed.

import { assertEquals } from "@std/assert";
import { it } from "@std/testing/bdd";
import {
  after,
  batches,
  Chan,
  type Limiter,
  limiter,
  merge,
  range,
  type RecvChan,
  select,
  type Selected,
  type SelectOptions,
  sendCase,
  type SendChan,
  taskGroup,
  Timer,
  trySelect,
  type WaitOptions,
  weakPipe,
  weakPipeTo,
  withTimeout,
} from "../../mod.ts";
import { virtualTime } from "../../testing.ts";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends
  (<T>() => T extends B ? 1 : 2) ? true : false;

/** `typeOf(x).is<T>(true)` compiles only if `x` has exactly the type `T`. */
function typeOf<A>(_value: A) {
  return { is<B>(_same: Same<A, B>) {} };
}

it("a result narrows by key, then by ok", async () => {
  const [words, numbers] = [new Chan<string>(1), new Chan<number>()];
  words.trySend("hi");
  const r = await select({
    word: words,
    maybe: numbers.cap > 0 ? numbers : null,
    sent: numbers.cap > 0 ? sendCase(numbers, 1) : undefined,
    off: null,
    stop: new AbortController().signal,
    timeout: after(1000),
  });
  typeOf(r.key).is<"word" | "maybe" | "sent" | "stop" | "timeout">(true);
  if (r.key === "word") typeOf(r.value).is<string | undefined>(true);
  if (r.key === "word" && r.ok) typeOf(r.value).is<string>(true);
  if (r.key === "maybe" && r.ok) typeOf(r.value).is<number>(true);
  if (r.key === "maybe" && !r.ok) typeOf(r.value).is<undefined>(true);
  if (r.key === "sent") typeOf(r.ok).is<true>(true);
  if (r.key === "stop") typeOf(r.ok).is<false>(true);
  assertEquals(r, { key: "word", ok: true, value: "hi" });
});

export async function compiles(
  words: RecvChan<string>,
  numbers: Chan<number>,
  out: SendChan<number>,
) {
  const tuple = await select([words, null, numbers]);
  typeOf(tuple.key).is<0 | 2>(true);
  if (tuple.key === 2 && tuple.ok) typeOf(tuple.value).is<number>(true);

  const list = trySelect([words, words].map((c) => c));
  if (list?.ok) {
    typeOf([list.key, list.value] as const).is<readonly [number, string]>(true);
  }

  interface Named {
    words: RecvChan<string>;
    numbers?: RecvChan<number>;
  }
  const named: Named = { words };
  typeOf((await select(named)).key).is<"words" | "numbers">(true);
  typeOf((await select({ 1: words })).key).is<"1">(true);
  const byName: Record<string, RecvChan<string>> = { words };
  typeOf((await select(byName)).key).is<string>(true);

  typeOf(weakPipe(words)).is<RecvChan<string>>(true);
  typeOf(weakPipe(words, (word) => word.length)).is<RecvChan<number>>(true);
  await weakPipeTo(words, out, (word) => word.length);
  await weakPipeTo(numbers, out);
  const boxed = await select([weakPipe(words, (word) => ({ word }))]);
  if (boxed.ok) typeOf(boxed.value.word).is<string>(true);
}

export async function compilesGenerically<T>(
  c: RecvChan<T>,
  out: SendChan<T>,
): Promise<T | undefined> {
  const r = await select({ c, timeout: after(1) });
  if (r.key !== "c" || !r.ok) return undefined;
  await select({ sent: sendCase(out, r.value) });
  return r.value;
}

export async function doesNotCompile(
  words: RecvChan<string>,
  numbers: Chan<number>,
  out: SendChan<number>,
) {
  // @ts-expect-error a wrong key
  if ((await select({ words })).key === "wrods") return;
  // @ts-expect-error a wrong value
  sendCase(numbers, "one");
  // @ts-expect-error a value of a wider type
  sendCase(numbers, 1 as number | undefined);
  // @ts-expect-error a send on a channel that only receives
  words.send("hi");
  // @ts-expect-error the same, as a case
  sendCase(words, "hi");
  // @ts-expect-error a receive from a channel that only sends
  select({ out });
  // @ts-expect-error a promise as a case
  select({ word: words.recv() });
  // @ts-expect-error the same, in an array
  trySelect([words.recv()]);
  // @ts-expect-error a timer in place of its channel
  select({ timeout: new Timer(1) });
  // @ts-expect-error a channel in place of the cases
  select(words);
  // @ts-expect-error a timer's channel cannot be closed
  after(1).close();
  // @ts-expect-error a pipe changes the type only by a transform
  const _numbers: RecvChan<number> = weakPipe(words);
  // @ts-expect-error a transform whose result does not fit the destination
  weakPipeTo(words, out, (word) => word ? 1 : undefined);
  // @ts-expect-error a transform that takes another type
  weakPipe(words, (n: number) => n);
}

export async function derivedCompile<T>(
  words: Chan<string>,
  numbers: RecvChan<number>,
  many: RecvChan<T>[],
) {
  typeOf(merge([words, words])).is<RecvChan<string>>(true);
  typeOf(merge([words, numbers])).is<RecvChan<string | number>>(true);
  typeOf(merge<string | number>([words, numbers])).is<
    RecvChan<string | number>
  >(true);
  typeOf(merge(many)).is<RecvChan<T>>(true);
  typeOf(batches(words, 2)).is<RecvChan<string[]>>(true);
  typeOf(await withTimeout(1, () => Promise.resolve(1))).is<number>(true);
  const first = await taskGroup(async (group) => {
    for await (const word of range(words, group)) return word;
  });
  typeOf(first).is<string | undefined>(true);
  // @ts-expect-error a promise in place of a function
  await withTimeout(1, words.recv());
  // @ts-expect-error an array in place of a channel
  merge([[1]]);
}

export async function pipesCompile<A, B>(
  words: RecvChan<string>,
  either: Chan<string> | Chan<number>,
  [out, wide]: [SendChan<number>, Chan<string | number>],
  [from, to, same]: [RecvChan<A>, SendChan<B>, SendChan<A>],
  convert?: (value: A) => B,
  measure?: (word: string) => number,
  options?: WaitOptions,
) {
  typeOf(weakPipe(either)).is<RecvChan<string | number>>(true);
  typeOf(weakPipe(either, (value) => [value])).is<
    RecvChan<(string | number)[]>
  >(true);
  await weakPipeTo(either, wide);
  await weakPipeTo(either, out, (value) => `${value}`.length);
  await weakPipeTo(words, wide, undefined, options);
  await weakPipeTo<string>(words, wide);
  await weakPipeTo<string, string | number>(words, wide);
  await weakPipeTo(from, same);
  await weakPipeTo(from, to, convert, options);
  await weakPipeTo<A, B>(from, to, convert);
  await weakPipeTo(words, out, measure);
  await weakPipeTo(words, out, options ? (word) => word.length : undefined);
  // @ts-expect-error values that do not fit, with no transform
  await weakPipeTo(words, out);
  // @ts-expect-error the same, with options
  await weakPipeTo(words, out, undefined, options);
  // @ts-expect-error some of them do not fit
  await weakPipeTo(either, out);
}

export async function severalPromisesCompile<A>(
  flag: boolean,
  user: () => Promise<{ name: string }>,
  org: () => Promise<{ members: number }>,
  generic: () => Promise<A>,
): Promise<A> {
  type Either = { name: string } | { members: number };
  const either = () => flag ? user() : org();
  typeOf(await withTimeout(1, (_) => flag ? user() : org())).is<Either>(true);
  typeOf(await taskGroup((_) => flag ? user() : org())).is<Either>(true);
  typeOf(await virtualTime(either)).is<Either>(true);
  typeOf(await withTimeout<Either>(1, either)).is<Either>(true);
  typeOf(await taskGroup<number>(() => Promise.resolve(1))).is<number>(true);
  typeOf(await virtualTime<number>(() => 1)).is<number>(true);
  // @ts-expect-error the type argument is not what it returns
  await withTimeout<number>(1, user);
  const fn: Parameters<typeof withTimeout<number>>[1] = () =>
    Promise.resolve(1);
  await withTimeout(1, fn);
  return withTimeout(1, generic);
}

export async function groupsAndLimitersCompile(signal: AbortSignal) {
  await taskGroup(async (group) => {
    [() => 1, () => 2].forEach(group.go);
    await group.go(() => {}, { signal });
    typeOf(group.tryGo(() => {})).is<boolean>(true);
    // @ts-expect-error the options are an object
    await group.go(() => {}, signal);
  });
  const rate: Limiter = limiter(1);
  typeOf(rate.tokens(1)).is<RecvChan<number>>(true);
  typeOf(await select({ rate })).is<Selected<{ rate: RecvChan<number> }>>(true);
}

export async function settledSelectNarrows(
  words: Chan<string>,
  numbers: Chan<number>,
  options: SelectOptions,
  settled: boolean,
) {
  const cases = { words, numbers, sent: sendCase(words, "") };
  const r = await select(cases, { settled: true, priority: true });
  if (r.failed) {
    typeOf(r.key).is<"words" | "numbers" | "sent">(true);
    typeOf(r.error).is<unknown>(true);
    typeOf(r.ok).is<false>(true);
  } else {
    // @ts-expect-error only a failure has one
    r.error;
  }
  if (r.key === "numbers" && r.ok) typeOf(r.value).is<number>(true);
  if (r.ok) typeOf(r.failed).is<false>(true);
  typeOf(trySelect([words], { settled: true })?.failed)
    .is<boolean | undefined>(true);

  type Plain = Selected<typeof cases>;
  typeOf(await select(cases, options)).is<Plain>(true);
  typeOf(await select(cases, { settled: false })).is<Plain>(true);
  typeOf(await select<typeof cases>(cases)).is<Plain>(true);
  // @ts-expect-error it may not be settled
  (await select(cases, { settled })).failed;
}

export const strictTime: typeof virtualTime = (fn, options) =>
  virtualTime(fn, { failOnLeak: true, ...options });
export const smallGroup: typeof taskGroup = (body, options) =>
  taskGroup(body, { limit: 2, ...options });
export const longTimeout: typeof withTimeout = (ms, fn, options) =>
  withTimeout(2 * ms, fn, options);
