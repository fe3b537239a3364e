// A streaming gateway in front of a model server. A request waits for its key's
// budget and for a free stream. It gets 429 if its key is too far over budget, and
// 503 if too many wait already. Its answer comes as server-sent events, with
// heartbeats while the model is silent.
//
//   deno run --allow-net=127.0.0.1 examples/gateway.ts

import {
  after,
  Chan,
  fromIterable,
  limiter,
  SECOND,
  select,
  sleep,
  taskGroup,
} from "@lazychan/core";
import type { Limiter, RecvChan, SendChan, TaskGroup } from "@lazychan/core";
import { lines, mockModel, type Model, overHttp } from "./gateway_model.ts";

export interface GatewayOptions {
  model: Model;
  /** The budget of each key, in the model's tokens. */
  budgets: Map<string, Limiter>;
  maxStreams: number;
  maxWaiting: number;
  /** The longest that a request may have to wait for its key's budget. */
  maxBudgetDelay: number;
  /** How many of one key may wait for its budget. Keep it below `maxWaiting`. */
  maxWaitingForBudget: number;
  /** The time between two calls of the model, until a 429 lengthens it. */
  everyMs: number;
  hedgeAfter: number;
  firstTokenTimeout: number;
  idleTimeout: number;
  heartbeat: number;
}

/** Answers `/?key=…&tokens=…&prompt=…`, where `tokens` is the most to generate. */
export type Handler = (request: Request) => Response;

/** Gives `serve` a handler, and settles once `serve` and every answer have ended. */
export function runGateway<T>(
  options: GatewayOptions,
  serve: (handle: Handler) => Promise<T>,
): Promise<T> {
  return taskGroup((streams) => {
    return taskGroup((waiting) => serve(handler(options, waiting, streams)), {
      limit: options.maxWaiting,
    });
  }, { limit: options.maxStreams });
}

/** Each request is a task of `waiting` until it becomes a task of `streams`. */
function handler(
  options: GatewayOptions,
  waiting: TaskGroup,
  streams: TaskGroup,
): Handler {
  const model = slowingDown(options.model, options.everyMs);
  /** By budget, the number of requests that wait for it. */
  const queued = new Map<Limiter, number>();
  const countQueued = (budget: Limiter, change: number) =>
    queued.set(budget, (queued.get(budget) ?? 0) + change);

  return (request) => {
    const query = new URL(request.url).searchParams;
    const budget = options.budgets.get(query.get("key") ?? "");
    if (!budget) return new Response("Unknown key", { status: 401 });
    const prompt = query.get("prompt") ?? "";
    // A missing or empty parameter becomes 0, which would cost nothing.
    const tokens = Number(query.get("tokens"));
    if (!Number.isInteger(tokens) || tokens < 1) {
      return badRequest("tokens must be a whole number from 1");
    }
    let cost: RecvChan<number>;
    try {
      cost = budget.tokens(tokens);
    } catch {
      return badRequest("tokens must not be more than the key's whole budget");
    }

    // Many small requests could fill the waiting room though each wait is short.
    const delay = budget.delay(tokens);
    const isCrowded = (queued.get(budget) ?? 0) >= options.maxWaitingForBudget;
    if (delay > options.maxBudgetDelay || delay > 0 && isCrowded) {
      return overBudget(delay);
    }

    // The whole answer fits in `out`, so a slow client holds no stream up.
    const out = new Chan<string>(tokens);
    const client = new AbortController();
    const { signal } = client;
    const ask: Ask = (signal) => model({ prompt, tokens }, signal);
    // An error goes to this client alone. Thrown, it would fail the whole group.
    const fail = (error: unknown) => out.close(error);
    const stream = () =>
      relay(ask, out, options, signal).then(() => out.close(), fail);
    const waitForTurn = async () => {
      countQueued(budget, 1);
      await cost.recv({ signal }).finally(() => countQueued(budget, -1));
      await streams.go(stream, { signal });
    };

    return waiting.tryGo(() => waitForTurn().catch(fail))
      ? eventStream(out, options.heartbeat, client)
      : new Response("Too busy", { status: 503 });
  };
}

function badRequest(cause: string): Response {
  return new Response(cause, { status: 400 });
}

function overBudget(delay: number): Response {
  const headers = new Headers();
  // A budget that never refills has no time to come back at.
  if (delay < Infinity) {
    headers.set("retry-after", `${Math.ceil(delay / SECOND)}`);
  }
  return new Response("Over budget", { status: 429, headers });
}

/**
 * Spaces the calls of a model. A 429 halves the rate, and that call is repeated.
 * Any other answer wins a little of the rate back.
 */
function slowingDown(model: Model, fastest: number): Model {
  const rate = limiter(fastest);
  let everyMs = fastest;
  return async (question, signal) => {
    for (;;) {
      await rate.recv({ signal });
      const response = await model(question, signal);
      const refused = response.status === 429;
      everyMs = refused
        ? Math.min(everyMs * 2, fastest * 64)
        : Math.max(everyMs - fastest, fastest);
      rate.reset(everyMs);
      if (!refused) return response;
      await response.body?.cancel();
    }
  };
}

type Ask = (signal: AbortSignal) => Promise<Response>;

/** One call of the model, made after `delay`, as a channel of its tokens. */
function call(ask: Ask, delay: number, signal: AbortSignal): RecvChan<string> {
  async function* tokens() {
    if (delay > 0) await sleep(delay, { signal });
    const response = await ask(signal);
    if (!response.ok) throw new Error(`The model answered ${response.status}`);
    yield* lines(response);
  }
  return fromIterable(tokens(), { signal });
}

/** Calls the model, twice if it is slow, and sends on the answer that starts first. */
async function relay(
  ask: Ask,
  out: SendChan<string>,
  options: GatewayOptions,
  signal: AbortSignal,
): Promise<void> {
  const stop = { first: new AbortController(), hedge: new AbortController() };
  const calls: Record<keyof typeof stop, RecvChan<string> | null> = {
    first: call(ask, 0, stop.first.signal),
    hedge: call(ask, options.hedgeAfter, stop.hedge.signal),
  };
  let timeout = after(options.firstTokenTimeout);
  let awaited = "first";
  try {
    for (;;) {
      const r = await select({ ...calls, timeout }, { signal, settled: true });
      if (r.key === "timeout") throw new Error(`No ${awaited} token in time`);
      if (!r.ok && !r.failed) return;
      // A call that fails drops out. A call that gives a token ends the other.
      const other = r.key === "first" ? "hedge" : "first";
      const loser = r.failed ? r.key : other;
      stop[loser].abort();
      calls[loser] = null;
      if (r.ok) {
        await out.send(r.value, { signal });
        timeout = after(options.idleTimeout);
        awaited = "next";
      } else if (!calls[other]) throw r.error;
    }
  } finally {
    stop.first.abort();
    stop.hedge.abort();
  }
}

/** The tokens as server-sent events. A disconnect aborts `client`. */
function eventStream(
  tokens: RecvChan<string>,
  heartbeat: number,
  client: AbortController,
): Response {
  const body = new ReadableStream<Uint8Array>({
    async pull(stream) {
      const r = await select({ tokens, quiet: after(heartbeat) }, {
        signal: client.signal,
        settled: true,
      });
      const write = (event: string) =>
        stream.enqueue(new TextEncoder().encode(`${event}\n\n`));
      if (r.key === "quiet") return write(": heartbeat");
      if (r.ok) return write(`data: ${r.value}`);
      if (r.failed) write(`event: failed\ndata: ${(r.error as Error).message}`);
      stream.close();
    },
    cancel: () => client.abort(),
  });
  return new Response(body, {
    headers: { "content-type": "text/event-stream" },
  });
}

if (import.meta.main) {
  // Each prompt says how the model treats the first call, and then the second.
  const prompts = {
    "a quick answer": [{}],
    "saved by hedging": [{ pauses: [Infinity] }, {}],
    "after a 429": [{ status: 429 }, {}],
    "stalls half way": [{ pauses: [20, 20, Infinity] }],
  };
  const loopback = { hostname: "127.0.0.1", port: 0, onListen() {} };
  await using upstream = Deno.serve(loopback, mockModel(prompts).handler);
  await runGateway({
    model: overHttp(`http://127.0.0.1:${upstream.addr.port}/`),
    budgets: new Map([["demo", limiter(1, { burst: 1000 })]]),
    maxStreams: 8,
    maxWaiting: 16,
    maxBudgetDelay: 5000,
    maxWaitingForBudget: 4,
    everyMs: 10,
    hedgeAfter: 300,
    firstTokenTimeout: 60_000,
    idleTimeout: 1000,
    heartbeat: 200,
  }, async (handle) => {
    await using server = Deno.serve(loopback, handle);
    const url = `http://127.0.0.1:${server.addr.port}/?key=demo&tokens=100`;
    for (const prompt of Object.keys(prompts)) {
      const events = await (await fetch(`${url}&prompt=${prompt}`)).text();
      console.log(events.trim().replace(/\n+/g, " | "));
    }
  });
}
