// The JavaScript contenders. Each is loaded only when it is asked for.

import type { Contender } from "./workloads.ts";

export const CONTENDERS = {
  "lazychan": "contenders/lazychan.ts",
  "host": "contenders/host.ts",
  "async-channel": "contenders/async_channel.ts",
  "ts-chan": "contenders/ts_chan.ts",
  "effect": "contenders/effect.ts",
  "p-limit": "contenders/p_limit.ts",
  "events.on": "contenders/events.ts",
  "channels": "contenders/channel_set.ts",
  "@std/async": "jsr/std_async.ts",
};

export function fileOf(name: string): string {
  return CONTENDERS[name as keyof typeof CONTENDERS];
}

export async function load(name: string): Promise<Contender> {
  // Deno would fetch every file that a template literal could name, JSR's too.
  return (await import(new URL(fileOf(name), import.meta.url).href))
    .default;
}
