// A polite crawler: 8 pages at a time, a rate limit, a timeout for each request,
// retries with back-off, and a fatal error that cancels the rest.
//
//   deno run --allow-net=127.0.0.1 examples/crawler.ts

import { limiter, sleep, taskGroup, withTimeout } from "@lazychan/core";

export interface Page {
  status: number;
  links: string[];
}

export interface CrawlOptions {
  get(path: string, signal: AbortSignal): Promise<Page>;
  everyMs: number;
  timeout: number;
  backOff: number;
}

const ATTEMPTS = 4;

/** Gives the status of each page that `/` leads to: 0 for one that never answered. */
export async function crawl(
  options: CrawlOptions,
): Promise<Map<string, number>> {
  const rate = limiter(options.everyMs, { burst: 5 });
  const statuses = new Map<string, number>();

  async function download(path: string, signal: AbortSignal): Promise<Page> {
    for (let attempt = 1;; attempt++) {
      await rate.recv({ signal });
      const page = await withTimeout(
        options.timeout,
        (s) => options.get(path, s),
        { signal },
      )
        .catch((): Page => ({ status: 0, links: [] }));
      signal.throwIfAborted();
      if (page.status === 403) throw new Error(`Banned at ${path}`);
      const final = page.status > 0 && page.status < 500;
      if (final || attempt === ATTEMPTS) return page;
      await sleep(options.backOff * 2 ** (attempt - 1), { signal });
    }
  }

  await taskGroup((group) => {
    function visit(path: string): void {
      if (statuses.has(path)) return;
      statuses.set(path, 0);
      // Not awaited: eight tasks that each waited for room would wait for ever.
      group.go(async (signal) => {
        const { status, links } = await download(path, signal);
        statuses.set(path, status);
        links.forEach(visit);
      });
    }
    visit("/");
  }, { limit: 8 });
  return statuses;
}

/**
 * A tree of 40 pages. At first one of them is too slow and one is busy. It answers
 * 403 from the page `banAt` on.
 */
export function site(banAt = Infinity): CrawlOptions["get"] {
  const asked = new Set<number>();
  return async (path, signal) => {
    const n = Number(path.slice(1));
    const isFirst = !asked.has(n);
    asked.add(n);
    await sleep(n === 7 && isFirst ? 60_000 : 20, { signal });
    if (n >= banAt) return { status: 403, links: [] };
    if (n === 2 && isFirst) return { status: 503, links: [] };
    const children = [1, 2, 3].map((i) => 3 * n + i).filter((n) => n < 40);
    return { status: 200, links: ["/", ...children.map((n) => `/${n}`)] };
  };
}

if (import.meta.main) {
  for (const banAt of [Infinity, 20]) {
    const [pages, closing] = [site(banAt), new AbortController()];
    const server = Deno.serve(
      { hostname: "127.0.0.1", port: 0, onListen() {} },
      (request) =>
        pages(new URL(request.url).pathname, closing.signal).then(
          ({ status, links }) => Response.json(links, { status }),
          () => new Response(null, { status: 503 }),
        ),
    );
    try {
      const statuses = await crawl({
        async get(path, signal) {
          const response = await fetch(
            `http://127.0.0.1:${server.addr.port}${path}`,
            { signal },
          );
          return { status: response.status, links: await response.json() };
        },
        everyMs: 5,
        timeout: 1000,
        backOff: 20,
      });
      console.log(
        `Crawled ${
          [...statuses.values()].filter((status) => status === 200).length
        } pages`,
      );
    } catch (error) {
      console.log(`Gave up: ${(error as Error).message}`);
    }
    closing.abort();
    await server.shutdown();
  }
}
