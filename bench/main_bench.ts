// Usage: deno bench [--filter WORKLOAD]
//
// The hot path, in Deno's own table. All contenders share the process, and so each
// other's garbage and type feedback. `deno task bench` gives each its own.

import process from "node:process";
import type { CONTENDERS } from "./contenders.ts";
import lazychan from "./contenders/lazychan.ts";
import {
  type Contender,
  N,
  type WorkloadName,
  WORKLOADS,
} from "./workloads.ts";

/** The last of these leaves timers pending, which would burden any after it. */
const GROUPS: WorkloadName[] = [
  "timeoutLoop",
  "timeoutIfEmpty",
  "requestReply",
  "dropTimer",
  "afterFunc",
  "selectFour",
  "buffered",
  "unbuffered",
  "toOne",
  "toThousand",
  "toTenThousand",
  "reset",
];

// Each path is literal, since Deno needs a permission to import a computed one.
const contenders: Record<keyof typeof CONTENDERS, Contender> = {
  lazychan,
  "@std/async": await import("./jsr/std_async.ts").then(
    (module) => module.default,
    leaveOutStd,
  ),
  "host": (await import("./contenders/host.ts")).default,
  "async-channel": (await import("./contenders/async_channel.ts")).default,
  "ts-chan": (await import("./contenders/ts_chan.ts")).default,
  "effect": await importEffect(),
  "p-limit": (await import("./contenders/p_limit.ts")).default,
  "events.on": (await import("./contenders/events.ts")).default,
  "channels": (await import("./contenders/channel_set.ts")).default,
};

/**
 * Effect resumes each fiber in a new `AsyncResource`, and on Deno each of those keeps
 * the one before. Collections then take seconds, in any contender's time. So Effect
 * is loaded as in a browser, where it finds no such class.
 */
async function importEffect(): Promise<Contender> {
  const { getBuiltinModule } = process;
  Object.assign(process, { getBuiltinModule: undefined });
  const { default: effect } = await import("./contenders/effect.ts");
  Object.assign(process, { getBuiltinModule });
  return effect;
}

function leaveOutStd(error: Error): Contender {
  const [cause] = error.message.split("\n");
  console.error(`Left out: @std/async, which needs JSR. ${cause}`);
  return {};
}

for (const workload of GROUPS) {
  const { title, n = N } = WORKLOADS[workload];
  for (const [name, contender] of Object.entries(contenders)) {
    const run = contender[workload];
    if (!run) continue;
    Deno.bench({
      // `--filter` looks at the name alone.
      name: `${workload}: ${name}`,
      group: `${title} (${n.toLocaleString("en")} operations)`,
      baseline: contender === lazychan,
      fn: async () => await run(n),
    });
  }
}
