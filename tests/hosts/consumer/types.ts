import {
  after,
  afterFunc,
  batches,
  type BatchesOptions,
  Chan,
  limiter,
  type LimiterOptions,
  type LimiterResetOptions,
  select,
  type SelectOptions,
  sendCase,
  type SettledSelectOptions,
  type SettledTrySelectOptions,
  taskGroup,
  type TaskGroupOptions,
  Ticker,
  toReadableStream,
  trySelect,
  weakPipe,
  withTimeout,
} from "@lazychan/core";
import { virtualTime } from "@lazychan/core/testing";

export const length: Promise<number> = virtualTime(async () => {
  using ticker = new Ticker(5);
  using _timer = afterFunc(5, () => {});
  const words = new Chan<string>();
  const r = await select({
    word: words,
    sent: sendCase(new Chan<number>(), 1),
    tick: ticker.c,
    stop: new AbortController().signal,
    timeout: after(1),
  });
  // @ts-expect-error the types are real, and not `any`
  if (r.key === "wrod") return 0;
  return r.key === "word" && r.ok ? r.value.length : 0;
});

export const stream: ReadableStream<string> = toReadableStream(
  weakPipe(new Chan<number>(), String),
);

export const strictTime: typeof virtualTime = (fn, options) =>
  virtualTime(fn, { failOnLeak: true, ...options });
export const smallGroup: typeof taskGroup = (body, options) =>
  taskGroup(body, { limit: 2, ...options });
export const longTimeout: typeof withTimeout = (ms, fn, options) =>
  withTimeout(2 * ms, fn, options);

// Wrappers that pass options on, and keep the result's type.
const c = new Chan<number>();
const pick = <S extends boolean = false>(options?: SettledSelectOptions<S>) =>
  select({ c }, options);
export const failed: Promise<boolean> = pick({ settled: true, priority: true })
  .then((r) => r.failed);
// @ts-expect-error only a settled select has `failed`
pick().then((r) => r.failed);
export const peek = (options: SettledTrySelectOptions<true>) =>
  trySelect({ c }, options)?.failed;
export const group = (options: TaskGroupOptions = { limit: 2 }) =>
  taskGroup(() => {}, options);
export const rows = (options: BatchesOptions = { linger: 1 }) =>
  batches(c, 10, options);
export const rate = (first: LimiterOptions, then: LimiterResetOptions) =>
  limiter(1, { ...first, burst: first.burst }).reset(1, { burst: then.burst });

// `SelectOptions` has no `settled`, so a program may add its own.
export const own = (options: SelectOptions & { settled: true }) =>
  select({ c }, options).then((r) => r.failed);
// @ts-expect-error these options cannot make it settled
export const plain = (o: SelectOptions) => select([c], o).then((r) => r.failed);
