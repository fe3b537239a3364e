// Select, in three passes: read the cases, poll them, and queue on them all.
// Whoever ends the wait takes it out of the other queues.

import { type Arms, readArms } from "./_arms.ts";
import type { Case } from "./_case.ts";
import { flagOption, signalOption } from "./_check.ts";
import { asChoice, type Choice, isBlocked, type Key } from "./_outcome.ts";
import { beginWait, throwIfAborted } from "./_signal.ts";
import { failed, heldPromise, mayWake } from "./_wake.ts";
import type { SelectOptions } from "./select.ts";

export function choose(
  cases: object,
  options?: SelectOptions,
): Promise<Choice> {
  try {
    return run(cases, options, true) as Promise<Choice>;
  } catch (error) {
    return failed(error);
  }
}

export function tryChoose(
  cases: object,
  options?: SelectOptions,
): Choice | undefined {
  return run(cases, options, false) as Choice | undefined;
}

function run(
  cases: object,
  options: SelectOptions | undefined,
  waits: boolean,
): Promise<Choice> | Choice | undefined {
  let signal: AbortSignal | undefined;
  let priority = false;
  if (options !== undefined) {
    if (waits) signal = signalOption("select", options);
    priority = flagOption("select", options, "priority") ?? false;
  }
  // Room for four cases. An empty array would grow by a call, to 17 slots.
  const arms: Arms = new Array(8);
  const end = readArms(cases, arms);
  if (signal !== undefined) throwIfAborted(signal);

  // The order is a shuffle, drawn only as far as it is needed, which makes the
  // choice uniform among the ready cases.
  for (let i = 0, left = end >> 1; left > 0; i += 2, left--) {
    const j = priority || left === 1 ? i : i + 2 * (Math.random() * left | 0);
    const key = arms[j] as Key;
    const target = arms[j + 1] as Case;
    const polled = target.poll();
    if (!isBlocked(polled)) {
      if (!waits) return asChoice(polled, key);
      return mayWake()
        ? Promise.resolve(asChoice(polled, key))
        : heldPromise(asChoice(polled, key));
    }
    arms[j] = arms[i];
    arms[j + 1] = arms[i + 1];
    arms[i] = key;
    arms[i + 1] = target;
  }
  if (!waits) return undefined;

  const wait = beginWait(asChoice, signal);
  for (let i = 0; i < end; i += 2) {
    (arms[i + 1] as Case).enqueue(wait.add(arms[i] as Key));
  }
  return wait.promise;
}
