// The benchmarks' own correctness. Nothing here is timed.

import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { CONTENDERS } from "../../bench/contenders.ts";
import { ratio, standing } from "../../bench/results.ts";
import { importSentence } from "../../bench/tables.ts";
import { WORKLOADS } from "../../bench/workloads.ts";
import { deno } from "../util.js";

/** The workloads that a contender does, each of which checks its own result. */
async function workloadsOf(name) {
  const printed = await deno(
    "eval",
    `import { load } from "./bench/contenders.ts";
    const runs = await load("${name}");
    for (const run of Object.values(runs)) await run(400);
    console.log(Object.keys(runs).join());
    Deno.exit();`,
  );
  return printed.split(",");
}

describe("the benchmarks", () => {
  it("have lazychan and a rival with a right result in every row", async () => {
    const [own, ...rivals] = await Promise.all(
      Object.keys(CONTENDERS)
        .filter((name) => !CONTENDERS[name].startsWith("jsr/"))
        .map(workloadsOf),
    );
    assertEquals(own.sort(), Object.keys(WORKLOADS).sort());
    const unopposed = own.filter((row) =>
      !rivals.flat().includes(WORKLOADS[row].against ?? row)
    );
    assertEquals(unopposed, []);
  });

  it("give a table under a bare `deno bench`", async () => {
    const table = await deno("bench", "--filter", "dropTimer");
    const rows = table.matchAll(/^\| dropTimer: (\S+) +\| +[\d.]+ \S*s /gm);
    assertEquals([...rows].map(([, name]) => name), ["lazychan", "host"]);
  });

  it("compare fastest rounds, with the fastest rival on the same host", () => {
    const nanoseconds = {
      batches: { Node: { lazychan: [90, 50] } },
      buffered: {
        Node: { lazychan: [10], steady: [80, 80], erratic: [200, 75] },
        Bun: { steady: [1] },
        Go: { Go: [25] },
      },
    };
    assertEquals(standing({ nanoseconds }, "batches", "Node"), {
      ns: 50,
      rival: "erratic",
      overJs: 1.5,
      overGo: 0.5,
    });
  });

  it("never round a loss up to a tie", () => {
    assertEquals([0.999, 2.99, NaN].map(ratio), ["0.99", "2.9", ""]);
  });

  it("compare fastest imports, and never round the package's time down", () => {
    const times = { node: "24", package: [30, 20.1], oneFile: [10, 12] };
    assert(/in 20\.1 ms.* 2\.1 times/.test(importSentence(times)));
  });
});
