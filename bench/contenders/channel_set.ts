// A broadcast made of one lazychan channel for each reader.

import { Chan } from "@lazychan/core";
import { CAPACITY, fanOut } from "../fan_out.ts";
import { type Contender, times } from "../workloads.ts";

export default fanOut((readers, read) => {
  const chans = new Set(times(readers, () => new Chan<number>(CAPACITY)));
  chans.forEach(async (c) => {
    for await (const value of c) read(value);
  });
  return (value) => {
    for (const c of chans) c.trySend(value);
  };
}) satisfies Contender as Contender;
