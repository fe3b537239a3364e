import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { runGateway } from "../../examples/gateway.ts";
import { lines, mockModel, overHttp } from "../../examples/gateway_model.ts";
import {
  HOUR,
  limiter,
  MINUTE,
  now,
  since,
  sleep,
  withTimeout,
} from "../../mod.ts";
import { settle, virtualTime } from "../../testing.ts";
import { deno, withServer } from "../util.js";

/** Options under which nothing times out. Keys `a` and `b` earn a token in 10 ms. */
function patient() {
  return {
    budgets: new Map(["a", "b"].map((k) => [k, limiter(10, { burst: 1000 })])),
    maxStreams: 10,
    maxWaiting: 10,
    maxBudgetDelay: HOUR,
    maxWaitingForBudget: 5,
    everyMs: 1,
    hedgeAfter: HOUR,
    firstTokenTimeout: HOUR,
    idleTimeout: HOUR,
    heartbeat: HOUR,
  };
}

const NEVER = { pauses: [Infinity] };

/**
 * Runs a gateway over a mock with these `plans`, in virtual time, for each of
 * several seeds. Times are in milliseconds from the start.
 */
function itServes(name, { plans = {}, ...options }, test) {
  async function run() {
    const [start, { model, calls }] = [now(), mockModel(plans)];
    await runGateway({ ...patient(), model, ...options }, (handler) => {
      function ask(prompt, rest) {
        const query = { prompt, key: "a", tokens: 10, ...rest };
        const url = `http://127.0.0.1/?${new URLSearchParams(query)}`;
        return handler(new Request(url));
      }
      async function events(response) {
        const seen = [];
        for await (const line of lines(response)) {
          if (line) seen.push(`${since(start)} ${line}`);
        }
        return seen;
      }
      const called = () => calls.map((c) => `${c.at - start} ${c.prompt}`);
      const open = () => calls.map(({ signal }) => !signal.aborted);
      return test({ ask, events, called, open });
    });
    await settle();
    assertEquals(calls.filter(({ signal }) => !signal.aborted), []);
  }
  it(name, async () => {
    for (let seed = 1; seed <= 10; seed++) {
      await virtualTime(run, { seed, failOnLeak: true, timeout: MINUTE });
    }
  });
}

describe("the gateway, in virtual time,", () => {
  itServes("passes each token on as it comes", {}, async (g) => {
    assertEquals(await g.events(g.ask("x y z", { tokens: 2 })), [
      "20 data: x",
      "40 data: y",
    ]);
    assertEquals(g.called(), ["0 x y z"]);
  });

  itServes("refuses an unknown key and a bad size", {}, (g) => {
    assertEquals(g.ask("x", { key: "c" }).status, 401);
    for (const tokens of [1001, -1, 0.5, "many"]) {
      assertEquals(g.ask("x", { tokens }).status, 400);
    }
  });

  itServes(
    "says what is wrong with a size, and serves none for free",
    {},
    async (g) => {
      const causes = [["", "from 1"], [" ", "from 1"], [0, "from 1"], [
        1001,
        "whole budget",
      ]];
      for (const [tokens, cause] of causes) {
        const response = g.ask("x", { tokens });
        assertEquals(response.status, 400);
        assert((await response.text()).includes(cause));
      }
      assertEquals(g.called(), []);
    },
  );

  const floods = [
    ["large", 100, { maxBudgetDelay: 2000 }, 2, "3"],
    ["small", 1, { maxBudgetDelay: 2000 }, 5, "1"],
  ];
  for (const [size, tokens, options, admitted, retryAfter] of floods) {
    itServes(
      `answers 429 to a flood of ${size} requests, and serves another key`,
      options,
      async (g) => {
        const first = g.ask("first", { tokens: 1000 });
        await settle();
        const flood = Array.from({ length: 50 }, () => g.ask("x", { tokens }));
        assertEquals(
          flood.map((r) => [r.status, r.headers.get("retry-after")]),
          flood.map((_, i) => i < admitted ? [200, null] : [429, retryAfter]),
        );
        const other = g.events(g.ask("other", { key: "b" }));
        await Promise.all([first, ...flood.slice(0, admitted)].map(g.events));
        assertEquals(await other, ["21 data: other"]);
        // The refused requests took no tokens, and the others have left the room.
        assertEquals(
          (await g.events(g.ask("again", { tokens: 50 }))).length,
          1,
        );
      },
    );
  }

  itServes("serves a client that comes back when Retry-After says", {
    maxBudgetDelay: 0,
  }, async (g) => {
    await g.events(g.ask("first", { tokens: 1000 }));
    const refused = g.ask("x", { tokens: 103 });
    assertEquals(refused.headers.get("retry-after"), "2");
    await sleep(2000);
    assertEquals(await g.events(g.ask("x", { tokens: 103 })), ["2040 data: x"]);
  });

  const spent = limiter(Infinity);
  spent.tryRecv();
  itServes("sends no Retry-After for a budget that never refills", {
    budgets: new Map([["a", spent]]),
  }, (g) => {
    const { status, headers } = g.ask("x", { tokens: 1 });
    assertEquals([status, headers.get("retry-after")], [429, null]);
  });

  itServes("times out on the first token, hedge included", {
    plans: { x: [NEVER] },
    hedgeAfter: 300,
    firstTokenTimeout: 1000,
    idleTimeout: 100,
  }, async (g) => {
    assertEquals(await g.events(g.ask("x")), [
      "1000 event: failed",
      "1000 data: No first token in time",
    ]);
    assertEquals([g.called(), g.open()], [["0 x", "300 x"], [false, false]]);
  });

  itServes("times out on silence, but not on a long answer", {
    plans: { "w x y z": [{ pauses: [50, 400, 400, Infinity] }] },
    firstTokenTimeout: 100,
    idleTimeout: 500,
  }, async (g) => {
    assertEquals(await g.events(g.ask("w x y z")), [
      "50 data: w",
      "450 data: x",
      "850 data: y",
      "1350 event: failed",
      "1350 data: No next token in time",
    ]);
  });

  itServes("sends heartbeats, which put no timeout off", {
    plans: { "x y": [{ pauses: [250, Infinity] }] },
    heartbeat: 100,
    idleTimeout: 150,
  }, async (g) => {
    assertEquals(await g.events(g.ask("x y")), [
      "100 : heartbeat",
      "200 : heartbeat",
      "250 data: x",
      "350 : heartbeat",
      "400 event: failed",
      "400 data: No next token in time",
    ]);
  });

  const races = [
    ["the hedge", [NEVER, {}], 320, [false, true]],
    ["the first call", [{ pauses: [320] }, NEVER], 320, [true, false]],
    ["the hedge after a failure", [{ status: 500 }, {}], 320, [false, true]],
    [
      "the first call after a failed hedge",
      [
        { pauses: [400] },
        { status: 500 },
      ],
      400,
      [true, false],
    ],
  ];
  for (const [winner, plans, at, open] of races) {
    itServes(`answers from ${winner}, and ends the other`, {
      plans: { "x y": plans },
      hedgeAfter: 300,
    }, async (g) => {
      const events = g.events(g.ask("x y"));
      await sleep(at + 1);
      assertEquals([g.called(), g.open()], [["0 x y", "300 x y"], open]);
      assertEquals(await events, [`${at} data: x`, `${at + 20} data: y`]);
    });
  }

  itServes("gives one answer when both calls start at once", {
    plans: { "x y": [{ pauses: [320] }, {}] },
    hedgeAfter: 300,
  }, async (g) => {
    assertEquals(await g.events(g.ask("x y")), ["320 data: x", "340 data: y"]);
  });

  itServes("sends no hedge once a token has come", {
    plans: { "x y": [{ pauses: [20, 1000] }] },
    hedgeAfter: 300,
  }, async (g) => {
    await g.events(g.ask("x y"));
    assertEquals(g.called(), ["0 x y"]);
  });

  itServes("tells a failure to its own client alone", {
    plans: {
      down: [{ status: 500 }],
      "x y": [{ breakAfter: 1 }],
      fine: [{ pauses: [200] }],
    },
    hedgeAfter: 300,
  }, async (g) => {
    const answers = ["down", "x y", "fine"].map((p) => g.events(g.ask(p)));
    assertEquals(await Promise.all(answers), [
      ["300 event: failed", "300 data: The model answered 500"],
      ["21 data: x", "41 event: failed", "41 data: The model broke off"],
      ["202 data: fine"],
    ]);
  });

  itServes("holds each key to its own budget of tokens", {}, async (g) => {
    await Promise.all([
      g.ask("first", { tokens: 800 }),
      g.ask("large", { tokens: 500 }),
      g.ask("small", { tokens: 10 }),
      g.ask("other", { tokens: 1000, key: "b" }),
    ].map(g.events));
    assertEquals(g.called(), [
      "0 first",
      "1 other",
      "3000 large",
      "3100 small",
    ]);
  });

  itServes("slows down for everyone at a 429, and recovers", {
    plans: { x: [{ status: 429 }, { status: 429 }, {}] },
    everyMs: 100,
  }, async (g) => {
    assertEquals(await g.events(g.ask("x")), ["620 data: x"]);
    await Promise.all([..."yyyy"].map((p) => g.events(g.ask(p, { key: "b" }))));
    const times = g.called().map((call) => Math.round(parseFloat(call)));
    assertEquals(times, [0, 200, 600, 900, 1100, 1200, 1300]);
  });

  itServes("answers 503 while too many wait", {
    plans: { long: [{ pauses: [1000] }] },
    maxStreams: 1,
    maxWaiting: 2,
  }, async (g) => {
    const answers = [];
    for (const prompt of ["long", "x", "y"]) {
      answers.push(g.events(g.ask(prompt)));
      await settle();
    }
    assertEquals(g.ask("refused").status, 503);
    await sleep(1001);
    await Promise.all([...answers, g.events(g.ask("z"))]);
    assertEquals(g.called(), ["0 long", "1000 x", "1020 y", "1040 z"]);
  });

  const queues = [["its budget", 1000, 1100], ["a stream", 10, 1000]];
  for (const [what, tokens, at] of queues) {
    itServes(`forgets a client that leaves while it waits for ${what}`, {
      plans: { long: [{ pauses: [1000] }] },
      maxStreams: 1,
      maxWaiting: 1,
    }, async (g) => {
      const long = g.events(g.ask("long", { tokens }));
      await settle();
      const gone = g.ask("gone", { tokens: 500 });
      await sleep(100);
      assertEquals(g.ask("refused").status, 503);
      await gone.body.cancel();
      await settle();
      await Promise.all([long, g.events(g.ask("next", { tokens: 110 }))]);
      assertEquals(g.called(), ["0 long", `${at} next`]);
    });
  }

  itServes("ends both calls when the client leaves", {
    plans: { x: [NEVER] },
    hedgeAfter: 300,
  }, async (g) => {
    const response = g.ask("x");
    await sleep(500);
    assertEquals(g.open(), [true, true]);
    await response.body.cancel();
    await settle();
    assertEquals(g.open(), [false, false]);
  });

  itServes("frees a stream though its client does not read", {
    maxStreams: 1,
  }, async (g) => {
    const unread = g.ask("w x y z");
    assertEquals(await g.events(g.ask("next")), ["100 data: next"]);
    assertEquals((await g.events(unread)).length, 4);
  });
});

it("the gateway reads lines that are cut anywhere", async () => {
  const bytes = new TextEncoder().encode("né\nend");
  const body = ReadableStream.from([...bytes].map((b) => Uint8Array.of(b)));
  assertEquals(await Array.fromAsync(lines(new Response(body))), ["né", "end"]);
});

describe("the gateway, on loopback,", () => {
  it("runs its demo and exits", async () => {
    const output = await deno(
      "run",
      "--allow-net=127.0.0.1",
      "examples/gateway.ts",
    );
    // On a loaded machine, the idle timeout may cut any answer after a token.
    const firstTokens = output.split("\n").map((line) =>
      /data: (\w+)/.exec(line)?.[1]
    );
    assertEquals(firstTokens, ["a", "saved", "after", "stalls"], output);
    assert(output.endsWith("No next token in time"), output);
  });

  const write = (socket, text) => socket.write(new TextEncoder().encode(text));

  /** Reads until `text` has come, and gives `false` if the peer closes first. */
  async function readUntil(socket, text) {
    const buffer = new Uint8Array(4096);
    for (let seen = ""; !seen.includes(text);) {
      const size = await socket.read(buffer);
      if (size === null) return false;
      seen += new TextDecoder().decode(buffer.subarray(0, size));
    }
    return true;
  }

  for (const midway of [false, true]) {
    const when = midway ? "in mid-answer" : "before the model has answered";
    it(`closes the upstream socket if the client's closes ${when}`, async () => {
      const hostname = "127.0.0.1";
      using listener = Deno.listen({ hostname, port: 0 });
      const model = overHttp(`http://${hostname}:${listener.addr.port}/`);

      async function disconnect(url) {
        const port = Number(new URL(url).port);
        using client = await Deno.connect({ hostname, port });
        await write(
          client,
          "GET /?key=a&tokens=5&prompt=hi HTTP/1.1\r\nhost: localhost\r\n\r\n",
        );
        using upstream = await listener.accept();
        assert(await readUntil(upstream, '"tokens":5}'));
        if (midway) {
          await write(
            upstream,
            "HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n3\r\nhi\n\r\n",
          );
          assert(await readUntil(client, "data: hi"));
        }
        client.close();
        // No timer of the gateway is due for an hour, so only that close can do it.
        const isOpen = await withTimeout(MINUTE, (signal) => {
          signal.onabort = () => upstream.close();
          return readUntil(upstream, "the end of time");
        });
        assertEquals(isOpen, false);
      }
      await runGateway(
        { ...patient(), model },
        (handler) => withServer(handler, disconnect),
      );
    });
  }
});
