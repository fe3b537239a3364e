// Select, in three passes: read the cases, poll them, and queue on them all.
// Whoever ends the wait takes it out of the other queues.

import { BLOCKED, type Case, caseOf, CLOSED } from "./_case.ts";
import { flagOption, invalid, isSignal, signalOption } from "./_check.ts";
import { beginWait, signalCase, throwIfAborted } from "./_signal.ts";
import { type Key, Waiter } from "./_wait.ts";
import { failed, succeeded } from "./_wake.ts";
import type { SelectOptions } from "./select.ts";

const MAX_CASES = 65536;

interface Choice {
  key: Key;
  ok: boolean;
  value: unknown;
}

interface Arm {
  readonly key: Key;
  readonly target: Case;
}

function asChoice(ok: boolean, value: unknown, key: Key): Choice {
  return { key, ok, value };
}

export function choose(
  cases: object,
  options?: SelectOptions,
): Promise<Choice> {
  try {
    const signal = signalOption("select", options);
    const priority = flagOption("select", options, "priority");
    const arms = readCases(cases);
    throwIfAborted(signal);
    const choice = pollArms(arms, priority);
    if (choice !== undefined) return succeeded(choice);
    const wait = beginWait(asChoice, signal);
    for (const { key, target } of arms) wait.on(target, new Waiter(wait, key));
    return wait.promise;
  } catch (error) {
    return failed(error);
  }
}

export function tryChoose(
  cases: object,
  options?: SelectOptions,
): Choice | undefined {
  const priority = flagOption("select", options, "priority");
  return pollArms(readCases(cases), priority);
}

/** Reads each case once. Getters run here, before anything has been polled. */
function readCases(cases: object): Arm[] {
  if (typeof cases !== "object" || cases === null) throw notCases(cases);
  const keys = Array.isArray(cases) ? undefined : Object.keys(cases);
  const count = (keys ?? cases as unknown[]).length;
  if (count > MAX_CASES) {
    throw invalid(
      "select",
      `at most ${MAX_CASES} cases fit`,
      count,
      RangeError,
    );
  }
  // A promise, map or channel would pass for an object without cases.
  if (keys?.length === 0 && (cases.constructor ?? Object).name !== "Object") {
    throw notCases(cases);
  }
  const arms: Arm[] = [];
  for (let i = 0; i < count; i++) {
    const key = keys === undefined ? i : keys[i]!;
    const value = (cases as Record<string, unknown>)[key];
    if (value !== null && value !== undefined) {
      arms.push({ key, target: caseOf(value) ?? otherCase(cases, key, value) });
    }
  }
  return arms;
}

function pollArms(arms: Arm[], priority?: boolean): Choice | undefined {
  for (let i = 0; i < arms.length; i++) {
    const left = arms.length - i;
    const j = priority || left === 1 ? i : i + (Math.random() * left | 0);
    const arm = arms[j]!;
    arms[j] = arms[i]!;
    arms[i] = arm;
    const polled = arm.target.poll();
    if (polled === CLOSED) return asChoice(false, undefined, arm.key);
    if (polled !== BLOCKED) return asChoice(true, polled, arm.key);
  }
}

function notCases(cases: unknown): Error {
  return invalid("select", "cases must be a plain object or an array", cases);
}

function otherCase(cases: object, key: Key, value: object): Case {
  if (isSignal(value)) return signalCase(value);
  if (caseOf(cases)) throw notCases(cases);
  const { then, c } = value as { then?: unknown; c?: unknown };
  const must = typeof then === "function"
    ? "must be the channel itself, sendCase(chan, value), after(ms) or fromPromise(promise)"
    : caseOf(c)
    ? "must be the timer's channel, .c"
    : "must be a channel, a sendCase(), an AbortSignal or null";
  throw invalid("select", `case ${JSON.stringify(key)} ${must}`, value);
}
