import {
  after,
  afterFunc,
  Chan,
  select,
  sendCase,
  taskGroup,
  Ticker,
  toReadableStream,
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
