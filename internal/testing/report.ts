// The text that says who waits, on what, and at which line.

import { roughly } from "../base/inspect.ts";
import type { Clock } from "../clock/clock.ts";
import { clock } from "../clock/current_clock.ts";
import { Group } from "../group/group.ts";
import { TimeoutCallback } from "../timer/timeout.ts";
import type { Ending } from "../wait/ending.ts";
import { type Arms, casesIn } from "../wait/select.ts";
import { UserCall } from "../wait/user_call.ts";
import type { Operation } from "../wait/waiter.ts";
import { callSite, takeStack } from "./call_site.ts";
import type { Sampler, Trace } from "./sampler.ts";

const MAX_KINDS = 20;
const MAX_CASES = 8;

/** What is noted when a wait begins. */
export interface WaitRecord {
  readonly operation: string;
  readonly subject: unknown;
  readonly trace: Trace;
  /** The stack to use if `trace` has none of the user's frames. */
  readonly fallback: Trace | undefined;
  readonly clock: Clock;
  readonly began: number;
}

export function recordWait(
  operation: Operation,
  subject: unknown,
  sampler?: Sampler,
): WaitRecord {
  const userCall = subject instanceof UserCall ? subject : undefined;
  if (userCall) subject = userCall.subject;
  const current = clock();
  return {
    operation: userCall?.operation ??
      (subject instanceof TimeoutCallback ? "withTimeout" : operation),
    subject,
    trace: userCall?.operation
      ? userCall
      : sampler?.borrow(operation, subject) ?? takeStack(),
    fallback: userCall,
    clock: current,
    began: current.now(),
  };
}

function siteOf({ trace, fallback }: WaitRecord): string {
  return callSite(`${trace.stack}\n${fallback?.stack}`);
}

/** The failures of the task groups that are waiting. */
export function failuresIn(records: WaitRecord[]): Ending[] {
  return records.flatMap(({ operation, subject }) =>
    operation === "taskGroup" && Group.failureOf(subject) || []
  );
}

const FAILED_GROUP =
  "A task group has failed, but cannot reject while its body or a task ignores the abort. " +
  "Write `for await (const x of range(chan, group))`, and pass the group to every other wait. " +
  "A task that waits for I/O is not shown as blocked. If that I/O takes no signal, close its socket or file at the abort.";

/** A select's keys and cases, sorted by key. Other waits have none. */
function casesOf({ operation, subject }: WaitRecord): [string, unknown][] {
  if (operation !== "select") return [];
  return casesIn(subject as Arms)
    .map(([key, target]): [string, unknown] => [`${key}`, target])
    .sort(([a], [b]) => a.length - b.length && +a - +b || (a < b ? -1 : 1));
}

type Namer = (subject: unknown) => string;

/** Names each subject once, since a channel's name counts its waiters. */
function namer(): Namer {
  const names = new Map<unknown, string>();
  return (subject) => {
    if (!names.has(subject)) names.set(subject, `${subject}`);
    return names.get(subject)!;
  };
}

function describe(record: WaitRecord, name: Namer): string {
  const { operation, subject } = record;
  if (operation === "sleep") return `sleep(${subject})`;
  if (operation !== "select") {
    return subject ? `${operation} on ${name(subject)}` : operation;
  }
  const cases = casesOf(record);
  const shown = cases.slice(0, MAX_CASES).map(([key, target]) =>
    `${key}: ${name(target)}`
  );
  if (cases.length > MAX_CASES) shown.push(`${cases.length - MAX_CASES} more`);
  return shown.length > 0
    ? `select on { ${shown.join(", ")} }`
    : "select with no case";
}

/** Where the unfinished tasks of the groups among `records` were started. */
function taskLines(records: WaitRecord[]): string {
  const groups = new Set(records.map(({ subject }) => subject));
  const calls = [...groups].flatMap(Group.unfinishedIn);
  const sites = new Set(calls.map(({ stack }) => callSite(stack)));
  return [...sites].slice(0, MAX_CASES)
    .map((site) => `\n      with an unfinished task from the go() ${site}`)
    .join("");
}

/**
 * Writes the report. `records` are oldest first, and each kind is shown by its
 * oldest.
 */
export function report(records: WaitRecord[]): string {
  if (records.length === 0) {
    return "Nothing is blocked on a channel or a timer.";
  }
  const kinds = new Map<string, WaitRecord[]>();
  for (const record of records) {
    const id = JSON.stringify([
      record.operation,
      siteOf(record),
      casesOf(record).map(([key]) => key),
    ]);
    if (!kinds.get(id)?.push(record)) kinds.set(id, [record]);
  }
  const shown = [...kinds.values()].slice(0, MAX_KINDS);
  const name = namer();
  const lines = shown.map((kind) => {
    const { clock, began, trace } = kind[0]!;
    const waited = roughly(clock.now() - began);
    const oldest = describe(kind[0]!, name);
    const alike = kind.every((record) => describe(record, name) === oldest);
    const what = kind.length > 1
      ? `${kind.length} × ${oldest}${
        alike ? "" : " and the like"
      }, for up to ${waited}`
      : `${oldest}, for ${waited}`;
    const site = siteOf(kind[0]!);
    return `  ${what}\n      ${trace.borrowed ? "probably " : ""}${site}${
      taskLines(kind)
    }`;
  });
  const rest = records.length - shown.flat().length;
  if (rest > 0) {
    lines.push(`  and ${rest} more, of ${kinds.size - MAX_KINDS} other kinds`);
  }
  if (failuresIn(records).length > 0) lines.push(FAILED_GROUP);
  const heading = records.length > 1
    ? `${records.length} waits are`
    : "1 wait is";
  return [`${heading} blocked:`, ...lines].join("\n");
}
