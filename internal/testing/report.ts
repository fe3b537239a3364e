// The text that says who waits, on what, and through which calls.

import { roughly } from "../base/inspect.ts";
import { Group } from "../group/group.ts";
import type { Ending } from "../wait/ending.ts";
import { callSites, UNKNOWN_SITE } from "./call_site.ts";
import { Describer } from "./describe.ts";
import type { WaitRecord } from "./record.ts";

const MAX_KINDS = 20;
const MAX_TASKS = 8;
const MAX_TASK_FRAMES = 3;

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

const BORROWED =
  'In a long test, "probably" marks calls that were copied from a similar wait. ' +
  "For exact ones, call trackWaits() before virtualTime().";

const isBorrowed = ({ trace }: WaitRecord) => trace.borrowed;

/** The records that share one entry of a report. */
interface Kind {
  readonly records: WaitRecord[];
  readonly sites: string[];
}

function sitesOf({ trace, fallback }: WaitRecord): string[] {
  return callSites(trace.stack) ?? callSites(fallback?.stack) ?? [UNKNOWN_SITE];
}

function kindsOf(records: WaitRecord[], describer: Describer): Kind[] {
  const kinds = new Map<string, Kind>();
  for (const record of records) {
    const sites = sitesOf(record);
    const id = describer.shapeOf(record) + sites;
    if (!kinds.has(id)) kinds.set(id, { records: [], sites });
    kinds.get(id)!.records.push(record);
  }
  return [...kinds.values()];
}

/** The many callers of one line must not crowd out the only wait at another. */
function kindsToShow(kinds: Kind[]): Kind[] {
  const seen = new Set<unknown>();
  const firsts = kinds.filter(({ sites: [site] }) =>
    !seen.has(site) && seen.add(site)
  );
  const chosen = [...new Set([...firsts, ...kinds])].slice(0, MAX_KINDS);
  return kinds.filter((kind) => chosen.includes(kind));
}

/** Where the unfinished tasks of the groups of this kind were started. */
function taskLines({ records, sites }: Kind): string[] {
  const groups = new Set(records.map(({ subject }) => subject));
  const tasks = [...groups].flatMap(Group.unfinishedIn).map(({ stack }) => {
    const [site, ...callers] = callSites(stack) ?? [UNKNOWN_SITE];
    return [site, ...callers.filter((caller) => !sites.includes(caller))]
      .slice(0, MAX_TASK_FRAMES).join("\n          ");
  });
  return [...new Set(tasks)].slice(0, MAX_TASKS)
    .map((task) => `with an unfinished task from the go() ${task}`);
}

function entryFor(kind: Kind, describer: Describer): string {
  const { records, sites } = kind;
  const { clock, began } = records[0]!;
  const waited = roughly(clock.now() - began);
  const what = describer.describe(records);
  return [
    records.length > 1
      ? `  ${records.length} × ${what}, for up to ${waited}`
      : `  ${what}, for ${waited}`,
    (records.some(isBorrowed) ? "probably " : "") + sites[0],
    ...sites.slice(1),
    ...taskLines(kind),
  ].join("\n      ");
}

/** Such as `2 waits are blocked:`, and their entries. */
function section(records: WaitRecord[], noun: string, state: string): string[] {
  const describer = new Describer(records);
  const kinds = kindsOf(records, describer);
  const shown = kindsToShow(kinds);
  const count = records.length;
  const rest = count - shown.flatMap((kind) => kind.records).length;
  const lines = [
    `${count} ${noun}${count > 1 ? "s are" : " is"} ${state}:`,
    ...shown.map((kind) => entryFor(kind, describer)),
  ];
  if (rest > 0) {
    lines.push(
      `  and ${rest} more, of ${kinds.length - MAX_KINDS} other kinds`,
    );
  }
  return lines;
}

/** Writes the report. Both lists are oldest first. */
export function report(waits: WaitRecord[], overdue: WaitRecord[]): string {
  const lines = waits.length > 0 ? section(waits, "wait", "blocked") : [];
  if (overdue.length > 0) {
    lines.push(...section(overdue, "call", "overdue"));
  }
  if ([...waits, ...overdue].some(isBorrowed)) lines.push(BORROWED);
  if (failuresIn(waits).length > 0) lines.push(FAILED_GROUP);
  return lines.join("\n") || "Nothing is blocked on a channel or a timer.";
}
