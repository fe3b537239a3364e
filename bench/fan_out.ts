// The workloads of a broadcast. One operation is one value that reaches one reader.

import {
  check,
  prepared,
  type Run,
  type WorkloadName,
  WORKLOADS,
} from "./workloads.ts";

/** How many values a broadcast keeps, or a reader's own queue does. */
export const CAPACITY = 16;

/**
 * Starts `readers` readers, which each call `read` with every value, for ever. Gives
 * the function that publishes.
 */
export type FanOut = (
  readers: number,
  read: (value: number) => void,
) => (value: number) => void;

/** Each value is published once all readers have read the last, and wait again. */
function inRounds(workload: WorkloadName, start: FanOut): Run {
  const readers = WORKLOADS[workload].readers!;
  return prepared(() => {
    let [expected, left] = [0, 0];
    let allHaveRead: () => void;
    const publish = start(readers, (value) => {
      check(value === expected);
      if (--left === 0) allHaveRead();
    });
    return async (n) => {
      for (let done = 0; done < n; done += readers) {
        left = readers;
        await new Promise<void>((resolve) => {
          allHaveRead = resolve;
          publish(++expected);
        });
      }
    };
  });
}

export function fanOut(
  start: FanOut,
): Record<"toOne" | "toThousand" | "toTenThousand", Run> {
  return {
    toOne: inRounds("toOne", start),
    toThousand: inRounds("toThousand", start),
    toTenThousand: inRounds("toTenThousand", start),
  };
}
