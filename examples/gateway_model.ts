// The model server of `gateway.ts`: how to call one, and a mock that says the
// prompt back. An answer is plain text, with one token to a line.

import { now, sleep } from "@lazychan/core";

export interface Question {
  prompt: string;
  /** The most tokens that the answer may have. */
  tokens: number;
}

/** As with `fetch`, an abort of the signal ends the call and its body. */
export type Model = (
  question: Question,
  signal: AbortSignal,
) => Promise<Response>;

export function overHttp(url: string): Model {
  return (question, signal) =>
    fetch(url, { method: "POST", body: JSON.stringify(question), signal });
}

/** The lines of a body, wherever the network has cut it into chunks. */
export async function* lines(response: Response): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let rest = "";
  for await (const chunk of response.body ?? []) {
    const parts = (rest + decoder.decode(chunk, { stream: true })).split("\n");
    rest = parts.pop()!;
    yield* parts;
  }
  if (rest) yield rest;
}

/** How the mock treats one call. */
export interface Plan {
  status?: number;
  /** The time before each token: 20 ms if none is given. */
  pauses?: number[];
  /** The number of tokens after which the body breaks off. */
  breakAfter?: number;
}

/** Each call with a prompt follows the next of its plans, or else the last. */
export function mockModel(plans: Record<string, Plan[]>) {
  const calls: { prompt: string; at: number; signal: AbortSignal }[] = [];

  function answer({ prompt, tokens }: Question, stop: AbortController) {
    const { signal } = stop;
    const earlier = calls.filter((call) => call.prompt === prompt).length;
    const plan = plans[prompt]?.[earlier] ?? plans[prompt]?.at(-1) ?? {};
    calls.push({ prompt, at: now(), signal });
    if (plan.status) return new Response(null, { status: plan.status });

    const words = prompt.split(" ").slice(0, tokens);
    let sent = 0;
    return new Response(
      new ReadableStream({
        async pull(stream) {
          if (sent === words.length) return stream.close();
          await sleep(plan.pauses?.[sent] ?? 20, { signal });
          if (sent === plan.breakAfter) throw new Error("The model broke off");
          stream.enqueue(new TextEncoder().encode(`${words[sent++]}\n`));
        },
        cancel: () => stop.abort(),
      }, { highWaterMark: 0 }),
    );
  }

  /** For tests in virtual time, which have no sockets. */
  const model: Model = (question, signal) => {
    const stop = new AbortController();
    signal.addEventListener("abort", () => stop.abort());
    return Promise.resolve(answer(question, stop));
  };

  /** For `Deno.serve`. */
  const handler = async (request: Request) =>
    answer(await request.json(), new AbortController());

  return { calls, model, handler };
}
