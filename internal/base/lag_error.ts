/**
 * The error of a subscription that has fallen more values behind than its
 * broadcast keeps, and so has lost one. Every later receive from it fails too.
 * `subscribe({ from })` throws one if the value at `from` is no longer kept.
 *
 * @example Usage
 * ```ts
 * import { Broadcast, LagError } from "@lazychan/core/broadcast";
 * import { assertRejects } from "@std/assert";
 *
 * const prices = new Broadcast<number>(1);
 * const slow = prices.subscribe();
 * prices.publish(101);
 * prices.publish(102);
 * await assertRejects(() => slow.recv(), LagError);
 * ```
 */
export class LagError extends Error {
  /** Always `"LagError"`. */
  override name = "LagError";
}
