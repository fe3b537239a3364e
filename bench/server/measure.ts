// Runs each server on a host, at saturation and at half of the plain one's rate.

import { output } from "../command.ts";
import { programOf } from "../meters.ts";
import type { Host, ServerRounds } from "../results.ts";
import {
  type LoadFigures,
  type Server,
  type ServerFigures,
  SERVERS,
} from "./app.ts";

type Figures = LoadFigures & ServerFigures;

async function measureOnce(
  [program, ...flags]: string[],
  server: Server,
  node: string,
  load: [ms: number, perSecond?: number],
): Promise<Figures> {
  const child = new Deno.Command(program!, {
    args: [...flags, "bench/server/server.ts", server],
    cwd: new URL("../..", import.meta.url),
    stdout: "piped",
  }).spawn();
  const reader = child.stdout.getReader();
  try {
    const port = new TextDecoder().decode((await reader.read()).value).trim();
    const args = ["bench/server/load.ts", port, ...load.map(String)];
    const figures: Figures = JSON.parse(await output(node, ...args));
    if (figures.expired > 0) throw new Error("A session in use has expired");
    return figures;
  } finally {
    child.kill();
    await Promise.all([reader.cancel(), child.status]);
  }
}

/** In a fixed order, a drift in the machine's speed would favour one server. */
function shuffled<T>(items: readonly T[]): T[] {
  const left = [...items];
  return items.map(() => left.splice(Math.random() * left.length | 0, 1)[0]!);
}

/** Adds one round to `rounds`. The package must have been built. */
export async function measureServers(
  host: Host,
  rounds: ServerRounds,
  ms: number,
): Promise<void> {
  const command = host === "Deno"
    ? [Deno.execPath(), "run", "-A"]
    : [programOf(host)];
  const node = programOf("Node");
  for (const server of shuffled(SERVERS)) {
    rounds.saturated[server].push(
      await measureOnce(command, server, node, [ms]),
    );
  }
  const half = rounds.saturated.host.at(-1)!.perSecond / 2;
  for (const server of shuffled(SERVERS)) {
    rounds.half[server].push(
      await measureOnce(command, server, node, [ms, half]),
    );
  }
}
