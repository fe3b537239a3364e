// Select, in three passes: read the cases, poll them, and queue on them all.
// Whoever ends the wait takes it out of the other queues.

import { borrowArms } from "./_arms.ts";
import { flagOption, signalOption } from "./_check.ts";
import { beginWait, throwIfAborted } from "./_signal.ts";
import type { Key } from "./_wait.ts";
import { failed, heldPromise, mayWake } from "./_wake.ts";
import type { SelectOptions } from "./select.ts";

interface Choice {
  key: Key;
  ok: boolean;
  value: unknown;
}

function asChoice(ok: boolean, value: unknown, key: Key): Choice {
  return { key, ok, value };
}

export function choose(
  cases: object,
  options?: SelectOptions,
): Promise<Choice> {
  const arms = borrowArms();
  try {
    const signal = signalOption("select", options);
    const priority = flagOption("select", options, "priority");
    arms.read(cases);
    throwIfAborted(signal);
    const r = arms.poll(priority);
    if (r !== undefined) {
      const choice = asChoice(r.ok, r.value, arms.chosen);
      return mayWake() ? Promise.resolve(choice) : heldPromise(choice);
    }
    const wait = beginWait(asChoice, signal);
    arms.enqueue(wait);
    return wait.promise;
  } catch (error) {
    return failed(error);
  } finally {
    arms.giveBack();
  }
}

export function tryChoose(
  cases: object,
  options?: SelectOptions,
): Choice | undefined {
  const arms = borrowArms();
  try {
    const priority = flagOption("select", options, "priority");
    arms.read(cases);
    const r = arms.poll(priority);
    return r && asChoice(r.ok, r.value, arms.chosen);
  } finally {
    arms.giveBack();
  }
}
