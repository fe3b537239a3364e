// Finds what `@std/assert` compares and `node:assert` overlooks: the stack of an
// error, getters, hidden and inherited properties, and the target of a WeakRef.

import { isDeepStrictEqual } from "node:util";

/** The comparisons that are under way. One that comes up again is a cycle. */
type Trail = readonly (readonly [object, object])[];

const BASES = [null, Object.prototype, Array.prototype];

/** The path to the first difference, such as `.0.stack`, if there is one. */
export function difference(
  a: unknown,
  b: unknown,
  trail: Trail = [],
): string | undefined {
  if (Object.is(a, b)) return undefined;
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) return "";
  if (trail.some(([x, y]) => x === a && y === b)) return undefined;

  const prototype = Object.getPrototypeOf(a);
  if (prototype !== Object.getPrototypeOf(b)) return "'s prototype";
  if (!BASES.includes(prototype) && !isDeepStrictEqual(a, b)) return "";
  // The bytes are equal, and the buffer around them does not count.
  if (ArrayBuffer.isView(a) && !(a instanceof DataView)) return undefined;

  const inner: Trail = [...trail, [a, b]];
  if (a instanceof WeakRef && b instanceof WeakRef) {
    return difference(a.deref(), b.deref(), inner);
  }
  if (a instanceof Map || a instanceof Set) {
    return pairUp(a, b as typeof a, inner) ? undefined : "'s entries";
  }
  for (const key of new Set([...keysOf(a), ...keysOf(b)])) {
    const rest = key in a && key in b
      ? difference(Reflect.get(a, key), Reflect.get(b, key), inner)
      : "";
    if (rest !== undefined) return `.${String(key)}${rest}`;
  }
}

function keysOf(object: object): PropertyKey[] {
  if (BASES.includes(object)) return [];
  return [...Reflect.ownKeys(object), ...keysOf(Object.getPrototypeOf(object))];
}

/** Whether each item of `a` has a partner of its own in `b`, which is as large. */
function pairUp(a: Iterable<unknown>, b: Iterable<unknown>, trail: Trail) {
  const free = [...b];
  return [...a].every((item) => {
    const i = free.findIndex((x) => difference(item, x, trail) === undefined);
    return i >= 0 && free.splice(i, 1);
  });
}
