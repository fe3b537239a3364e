// How the library's objects appear to a user's other tools.

/** Hermes has no such symbol. Babel's `for await` looks under this name there. */
export const ASYNC_ITERATOR: typeof Symbol.asyncIterator =
  Symbol.asyncIterator ?? "@@asyncIterator";

/**
 * Prepares a class whose objects users get. `describe` gives the line that
 * `console.log` shows, and must change nothing.
 *
 * Call this from a static field, since React Native's preset refuses `static
 * {}`.
 */
export function inspectAs<T extends object>(
  { prototype }: { prototype: T },
  describe: (self: T) => unknown,
): void {
  const members = prototype as Record<PropertyKey, unknown>;
  // Vue puts an object with no tag behind a Proxy, where private fields throw.
  members[Symbol.toStringTag] = "lazychan";
  // Valtio does so unless the object has this key. An async iterable must not have
  // it, since many libraries choose between `for` and `for await` by the key alone.
  if (!(ASYNC_ITERATOR in members)) members[Symbol.iterator] = undefined;
  members[Symbol.for("nodejs.util.inspect.custom")] = function (this: T) {
    // A prototype has no fields to describe.
    return Object.hasOwn(this, "constructor") ? this : `${describe(this)}`;
  };
  // Where there is no `Symbol.dispose`, the method got the name "undefined".
  // Compilers turn `using` into a call of this one there.
  if (members.undefined) {
    members[Symbol.for("Symbol.dispose")] = members.undefined;
  }
  delete members.undefined;
}

/** Such as `, 2 senders waiting`, or nothing for none. */
export function waiting(count: number, role: string): string {
  return count ? `, ${count} ${role}${count > 1 ? "s" : ""} waiting` : "";
}

/** The first line of what was thrown, which may be any value. */
export function errorLine(error: unknown): string {
  try {
    return String(error).split("\n")[0]!;
  } catch {
    return "an object";
  }
}

/** Such as `due in 1.5s`. */
export function dueIn(ms: number): string {
  return ms > 0 ? `due in ${roughly(ms)}` : "due";
}

/** Milliseconds in the largest unit that fits, to three digits: `1.5s`. */
export function roughly(ms: number): string {
  if (ms === Infinity) return "forever";
  const [size, unit] = ms >= 36e5
    ? [36e5, "h"]
    : ms >= 6e4
    ? [6e4, "m"]
    : ms >= 1e3
    ? [1e3, "s"]
    : [1, "ms"];
  return +(ms / size).toPrecision(3) + unit;
}
