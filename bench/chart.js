// Draws lazychan's ratios as bars that grow both ways from 1×, on a log scale.

import { ratio } from "./tables.js";

const [WIDTH, TOP, ROW, BAR] = [760, 84, 40, 14];
const SERIES = [["js", "#1f6feb", "over the fastest JavaScript rival"], [
  "go",
  "#d9730d",
  "over Go",
]];
const TICKS = [0.25, 0.5, 1, 2, 4, 8, 16, 32];

const x = (value) => Math.round(390 + 62 * Math.log2(value));
const text = (x, y, content, more = "") =>
  `<text x="${x}" y="${y}"${more}>${content}</text>`;
const rect = (x, y, width, height, fill) =>
  `<rect x="${x}" y="${y}" width="${width}" height="${height}" fill="${fill}"/>`;

function bar(value, y, color) {
  if (!Number.isFinite(value)) return [];
  const [from, to] = [x(1), x(value)].sort((a, b) => a - b);
  return [
    rect(from, y, Math.max(to - from, 1), BAR, color),
    value < 1
      ? text(from - 5, y + 12, ratio(value), ' text-anchor="end"')
      : text(to + 5, y + 12, ratio(value)),
  ];
}

export function chart(rows) {
  const bottom = TOP + rows.length * ROW;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${
      bottom + 32
    }" width="${WIDTH}" font-family="sans-serif" font-size="13" fill="#1f2328">`,
    rect(0, 0, WIDTH, bottom + 32, "#fff"),
    text(
      16,
      28,
      "lazychan's speed on Deno (right of 1× is faster, log scale)",
      ' font-size="16" font-weight="bold"',
    ),
    ...SERIES.flatMap((
      [, color, name],
      i,
    ) => [rect(16 + 270 * i, 45, 14, 14, color), text(36 + 270 * i, 57, name)]),
    ...TICKS.flatMap((tick) => [
      rect(
        x(tick),
        TOP - 8,
        1,
        bottom - TOP + 8,
        tick === 1 ? "#1f2328" : "#e6e8eb",
      ),
      text(
        x(tick),
        bottom + 18,
        `${tick}×`,
        ' text-anchor="middle" fill="#59636e"',
      ),
    ]),
    ...rows.flatMap((row, i) => [
      text(16, TOP + i * ROW + 19, row.title),
      ...SERIES.flatMap(([key, color], j) =>
        bar(row[key], TOP + i * ROW + j * (BAR + 1), color)
      ),
    ]),
    "</svg>\n",
  ].join("\n");
}
