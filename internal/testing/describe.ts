// The line of a report that says what some waits are on.

import { Send } from "../channel/send_case.ts";
import { Group } from "../group/group.ts";
import { Case } from "../wait/case.ts";
import { type Arms, casesIn } from "../wait/select.ts";
import type { WaitRecord } from "./record.ts";

const MAX_CASES = 8;
const MAX_NUMBERS = 5;

/** A select's keys and cases, sorted by key. Other waits have none. */
function casesOf({ operation, subject }: WaitRecord): [string, unknown][] {
  if (operation !== "select") return [];
  return casesIn(subject as Arms)
    .map(([key, target]): [string, unknown] => [`${key}`, target])
    .sort(([a], [b]) => a.length - b.length && +a - +b || (a < b ? -1 : 1));
}

/** What a wait is on, as far as its line shows that. */
function subjectsOf(record: WaitRecord): unknown[] {
  return record.operation === "select"
    ? casesOf(record).slice(0, MAX_CASES).map(([, target]) => target)
    : [record.subject];
}

/** What gets the number, unless no other wait could be on `subject`. */
function identityOf(subject: unknown): object[] {
  if (subject instanceof Send) return [Send.channelOf(subject)];
  return subject instanceof Case || subject instanceof Group ? [subject] : [];
}

/** Describes the waits of one report, in which each channel keeps its number. */
export class Describer {
  readonly #states = new Map<unknown, string>();
  readonly #numbers = new Map<object, number>();
  readonly #waitCounts = new Map<object, number>();

  constructor(records: WaitRecord[]) {
    for (const subject of records.flatMap(subjectsOf).flatMap(identityOf)) {
      this.#waitCounts.set(subject, (this.#waitCounts.get(subject) ?? 0) + 1);
    }
  }

  /**
   * Is equal for waits that can share a line, since they differ only in amounts.
   * So a stopped timer is not hidden among running ones.
   */
  shapeOf(record: WaitRecord): string {
    return JSON.stringify([
      record.operation,
      casesOf(record).map(([key]) => key),
      this.#statesOf(record).replace(/\d[\d.]*[a-z]*|s(?= waiting)/g, ""),
    ]);
  }

  /** `kind` has one shape. The line has the state of the first, and the numbers of all. */
  describe(kind: WaitRecord[]): string {
    const first = kind[0]!;
    const states = this.#statesOf(first);
    const alike = kind.every((record) => this.#statesOf(record) === states);
    const rows = kind.map(subjectsOf);
    const names = rows[0]!.map((subject, i) =>
      this.#stateOf(subject) + this.#numbersOf(rows.map((row) => row[i]))
    );
    return lineFor(first, names) + (alike ? "" : " and the like");
  }

  #statesOf(record: WaitRecord): string {
    return subjectsOf(record).map((subject) => this.#stateOf(subject)).join();
  }

  /** Asks each subject once, since a channel counts its waiters to answer. */
  #stateOf(subject: unknown): string {
    if (!this.#states.has(subject)) this.#states.set(subject, `${subject}`);
    return this.#states.get(subject)!;
  }

  /** Of several subjects, only those that another wait is on too get a number. */
  #numbersOf(subjects: unknown[]): string {
    const numbers = this.#numbers;
    const all = [...new Set(subjects.flatMap(identityOf))];
    const listed = all.length > 1
      ? all.filter((subject) => this.#waitCounts.get(subject)! > 1)
      : all;
    const shown = listed.slice(0, MAX_NUMBERS).map((subject) => {
      if (!numbers.has(subject)) numbers.set(subject, numbers.size + 1);
      return ` #${numbers.get(subject)}`;
    }).join("");
    const rest = all.length - Math.min(listed.length, MAX_NUMBERS);
    if (rest === 0) return shown;
    return shown ? `${shown} and ${rest} more` : " [not shared]";
  }
}

/** `names` has one name for each of the record's subjects. */
function lineFor(record: WaitRecord, names: string[]): string {
  const { operation, subject } = record;
  if (operation === "sleep") return `sleep(${subject})`;
  if (operation !== "select") {
    return subject ? `${operation} on ${names[0]}` : operation;
  }
  const cases = casesOf(record);
  const shown = names.map((name, i) => `${cases[i]![0]}: ${name}`);
  if (cases.length > MAX_CASES) shown.push(`${cases.length - MAX_CASES} more`);
  return shown.length > 0
    ? `select on { ${shown.join(", ")} }`
    : "select with no case";
}
