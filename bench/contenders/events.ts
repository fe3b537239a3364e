import { EventEmitter, on } from "node:events";
import { fanOut } from "../fan_out.ts";
import { type Contender, times } from "../workloads.ts";

export default fanOut((readers, read) => {
  const emitter = new EventEmitter().setMaxListeners(0);
  times(readers, async () => {
    for await (const args of on(emitter, "value")) read(args[0]);
  });
  return (value) => emitter.emit("value", value);
}) satisfies Contender as Contender;
