// Writes the figures of results.json into the docs, between pairs of marks
// `<!-- name -->` and `<!-- /name -->`, and draws the chart.

import { chart } from "./chart.js";
import results from "./results.json" with { type: "json" };
import { compare, ratio, sections } from "./tables.js";

const rows = compare(results);
const [loop] = rows;
const texts = {
  ...sections(results),
  headline:
    `On Deno, a select with a fresh timeout runs at **${
      ratio(loop.js)
    }** the speed of the fastest JavaScript rival` +
    (loop.go ? `, and **${ratio(loop.go)}** that of Go.` : ".") +
    (loop.nodeJs
      ? ` On Node, whose own timers are cheaper, the lead is ${
        ratio(loop.nodeJs)
      }.`
      : ""),
};

Deno.chdir(new URL("..", import.meta.url));
for (const path of ["README.md", "docs/performance.md"]) {
  const page = Deno.readTextFileSync(path).replace(
    /<!-- (\w+) -->.*?<!-- \/\1 -->/gs,
    (_, name) => `<!-- ${name} -->\n\n${texts[name]}\n\n<!-- /${name} -->`,
  );
  Deno.writeTextFileSync(path, page);
}
Deno.writeTextFileSync(
  "docs/performance.svg",
  chart(rows.filter((row) => row.overJs)),
);
