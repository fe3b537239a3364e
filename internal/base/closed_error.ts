/**
 * The error for a send on a closed channel, or for a second close. If the
 * channel was closed with an error, that error is the `cause`.
 *
 * @example Usage
 * ```ts
 * import { Chan, ChanClosedError } from "@lazychan/core/chan";
 * import { assertRejects } from "@std/assert";
 *
 * const c = new Chan<number>();
 * c.close();
 * await assertRejects(() => c.send(1), ChanClosedError);
 * ```
 */
export class ChanClosedError extends Error {
  /** Always `"ChanClosedError"`. */
  override name = "ChanClosedError";
}
