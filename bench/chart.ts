// Draws lazychan's ratios as bars that grow both ways from 1×, on a log scale.

import { HOSTS, ratio, type Results, standing } from "./results.ts";
import { MAIN_ROWS, WORKLOADS } from "./workloads.ts";

const [WIDTH, TOP, ROW, BAR] = [760, 84, 46, 12];
const COLORS = { Deno: "#1f6feb", Node: "#2da44e", Bun: "#d9730d" };
const TICKS = [0.25, 0.5, 1, 2, 4, 8, 16, 32];

const at = (value: number) => Math.round(360 + 68 * Math.log2(value));

function text(x: number, y: number, content: string, more = ""): string {
  return `<text x="${x}" y="${y}"${more}>${content}</text>`;
}

function rect(
  x: number,
  y: number,
  w: number,
  h: number,
  fill: string,
): string {
  return `<rect x="${x}" y="${y}" width="${w}" height="${h}" fill="${fill}"/>`;
}

function bar(value: number, y: number, color: string): string[] {
  const [from, to] = [at(Math.min(value, 1)), at(Math.max(value, 1))];
  const [x, anchor] = value < 1 ? [from - 5, "end"] : [to + 5, "start"];
  return [
    rect(from, y, Math.max(to - from, 1), BAR, color),
    text(x, y + 10, ratio(value), ` font-size="11" text-anchor="${anchor}"`),
  ];
}

export function chart(results: Results): string {
  const bottom = TOP + MAIN_ROWS.length * ROW;
  const height = bottom + 32;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" font-family="sans-serif" font-size="13" fill="#1f2328">`,
    rect(0, 0, WIDTH, height, "#fff"),
    text(
      16,
      28,
      "lazychan's speed over the fastest JavaScript rival (right of 1× is faster)",
      ' font-size="16" font-weight="bold"',
    ),
    ...HOSTS.flatMap((host, i) => [
      rect(16 + 140 * i, 45, 14, 14, COLORS[host]),
      text(36 + 140 * i, 57, results.versions[i]!),
    ]),
    ...TICKS.flatMap((tick) => {
      const color = tick === 1 ? "#1f2328" : "#e6e8eb";
      const style = ' text-anchor="middle" fill="#59636e"';
      return [
        rect(at(tick), TOP - 8, 1, bottom - TOP + 8, color),
        text(at(tick), bottom + 18, `${tick}×`, style),
      ];
    }),
    ...MAIN_ROWS.flatMap((row, i) => [
      text(16, TOP + i * ROW + 24, WORKLOADS[row].title),
      ...HOSTS.flatMap((host, j) =>
        bar(
          standing(results, row, host).overJs,
          TOP + i * ROW + j * (BAR + 1),
          COLORS[host],
        )
      ),
    ]),
    "</svg>\n",
  ].join("\n");
}
