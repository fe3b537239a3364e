// The part of a program that loads the package with `import`.

import { Chan, HOUR, select } from "@lazychan/core";
import { virtualTime } from "@lazychan/core/testing";
import required from "./required.cjs";

/** Throws unless both parts share their classes and their clock. */
export async function checkOneCopy() {
  if (required.core.Chan !== Chan) throw new Error("There are two copies");
  const { key } = await virtualTime(() =>
    select({ c: new Chan(), timeout: required.timer.after(HOUR) })
  );
  if (key !== "timeout") throw new Error(`It gave ${key}`);
}
