// The random numbers behind a select's choice.
//
// `Math.random` costs a call and a boxed number, so it only seeds a generator
// that V8 can inline. If a test replaces `Math.random`, every draw calls the
// replacement, which may answer with any number.

import { onRestore } from "./detect.ts";
import { isNative } from "./globals.ts";

const hostRandom = isNative(Math.random, "random") ? Math.random : undefined;

/**
 * The generator's state. It is in an array, since a variable would box large
 * numbers.
 */
const counter = Int32Array.of(hostRandom ? hostRandom() * 2 ** 32 : 0);
let seeded = false;
onRestore(() => counter[0] = Math.random() * 2 ** 32);

/** Makes the draws follow from `seed` alone, until the result is called. */
export function seedRandom(seed: number): () => void {
  const before = counter[0]!;
  // The hash is over the seed's digits, so that fractions and large numbers
  // count.
  counter[0] = [...`${seed}`].reduce(
    (hash, digit) => Math.imul(hash ^ digit.charCodeAt(0), 0x01000193),
    0x811c9dc5,
  );
  seeded = true;
  return () => {
    counter[0] = before;
    seeded = false;
  };
}

/** A whole number from 0 to `n - 1`, each as likely as the others. */
export function randomBelow(n: number): number {
  if (Math.random !== hostRandom && !seeded) {
    return (Math.random() * n >>> 0) % n;
  }
  // A counter with an odd step, through the finaliser of MurmurHash3.
  let x = counter[0] = counter[0]! + 0x9e3779b9 | 0;
  x = Math.imul(x ^ x >>> 16, 0x85ebca6b);
  x = Math.imul(x ^ x >>> 13, 0xc2b2ae35);
  return ((x ^ x >>> 16) >>> 2) % n;
}
