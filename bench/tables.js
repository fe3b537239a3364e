// Turns the results of a run into ratios and Markdown.

import { WORKLOADS } from "./workloads.js";

const JS_RIVALS = ["host", "async-channel", "ts-chan", "@std/async"];

/**
 * For each workload: each contender's time, and lazychan's ratios. The time is
 * that of its fastest round, since other work on the machine only ever adds.
 */
export function compare({ nanoseconds }) {
  return Object.entries(nanoseconds).map(([id, rounds]) => {
    const ns = (name) => rounds[name] && Math.min(...rounds[name]);
    const fastest = (suffix = "") =>
      Math.min(...JS_RIVALS.map((name) => ns(name + suffix) ?? Infinity));
    return {
      ...WORKLOADS[id],
      ns,
      js: fastest() / ns("lazychan"),
      go: ns("Go") / ns("lazychan"),
      shapesJs: fastest() / ns("many shapes"),
      shapesGo: ns("Go") / ns("many shapes"),
      nodeJs: fastest(" on Node") / ns("lazychan on Node"),
      nodeGo: ns("Go") / ns("lazychan on Node"),
    };
  });
}

/** Rounds down, so that a miss never reads as its target. */
export function ratio(value) {
  if (!Number.isFinite(value)) return "";
  const digits = value < 2 ? 2 : 1;
  return `${
    (Math.floor(value * 10 ** digits) / 10 ** digits).toFixed(digits)
  }×`;
}

function whole(value) {
  return value === undefined ? "" : Math.round(value).toLocaleString("en");
}

function against(value, target) {
  if (!target || !Number.isFinite(value)) return ratio(value);
  return `${ratio(value)} (${
    value >= target ? "met" : "**missed**"
  } ${target})`;
}

function table(head, rows) {
  const lines = [head, head.map((_, i) => i ? "--:" : "---"), ...rows];
  const widths = head.map((_, i) =>
    Math.max(...lines.map((line) => line[i].length))
  );
  return lines.map((line) =>
    `| ${
      line.map((cell, i) =>
        i ? cell.padStart(widths[i]) : cell.padEnd(widths[i])
      ).join(" | ")
    } |`
  ).join("\n");
}

function growthTable(costs) {
  return table(
    ["ns per operation, among", "10,000", "100,000", "1,000,000"],
    Object.entries(costs).map(([name, row]) => [name, ...row.map(whole)]),
  );
}

export function sections(results) {
  const { date, rounds, hardware, versions, leftOut, probes } = results;
  const rows = compare(results);
  const main = rows.filter((row) => row.overJs);
  const contenders = ["lazychan", ...JS_RIVALS, "Go"];
  return {
    ratios: table(
      ["Workload", "Over the fastest JS rival", "Over Go"],
      rows.map((
        r,
      ) => [r.title, against(r.js, r.overJs), against(r.go, r.overGo)]),
    ),
    times: table(
      ["ns per operation", ...contenders],
      rows.map((
        r,
      ) => [r.title, ...contenders.map((name) => whole(r.ns(name)))]),
    ),
    elsewhere: table(
      [
        "Workload",
        "Many shapes: over JS",
        "over Go",
        "Node: over JS",
        "over Go",
      ],
      main.map((
        r,
      ) => [
        r.title,
        ...[r.shapesJs, r.shapesGo, r.nodeJs, r.nodeGo].map(ratio),
      ]),
    ),
    ...probes && {
      lateness: table(
        ["ms late", "Median", "99th percentile"],
        Object.entries(probes.lateness).map((
          [name, { median, p99 }],
        ) => [name, median.toFixed(1), p99.toFixed(1)]),
      ),
      bytes: table(
        ["Object", "Bytes"],
        Object.entries(probes.bytes).map(([name, n]) => [name, whole(n)]),
      ),
      growth: growthTable(probes.growth),
      cachedGrowth: growthTable(probes.cachedGrowth),
    },
    setup: `Run on ${date}, rounds: ${rounds}. ${hardware}. ${
      versions.join(", ")
    }. Left out: ${leftOut.join(", ") || "nothing"}.`,
  };
}
