// Each host's own HTTP server, on loopback.

import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

type Handler = (url: string) => Promise<string>;
type Fetch = (request: Request) => Promise<Response>;

interface Bun {
  serve(options: { hostname: string; port: 0; fetch: Fetch }): { port: number };
}

/** Gives the port. */
export function listen(handle: Handler): number | Promise<number> {
  const address = { hostname: "127.0.0.1", port: 0 } as const;
  const fetch: Fetch = async ({ url }) => new Response(await handle(url));
  const { Bun } = globalThis as { Bun?: Bun };
  if (Bun) return Bun.serve({ ...address, fetch }).port;
  if ("Deno" in globalThis) {
    return Deno.serve({ ...address, onListen() {} }, fetch).addr.port;
  }
  const server = createServer(async (request, response) => {
    response.end(await handle(request.url!));
  });
  return new Promise((resolve) =>
    server.listen(
      0,
      address.hostname,
      () => resolve((server.address() as AddressInfo).port),
    )
  );
}
