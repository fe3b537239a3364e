// The public types that the layers share. The public modules export them.

/**
 * What a receive gives: a value, or `ok: false` once the channel is closed and
 * empty.
 */
export type Received<T> =
  | { ok: true; value: T }
  | { ok: false; value: undefined };

/** Options of an operation that may have to wait. */
export interface WaitOptions {
  /**
   * Cancels the operation, which then rejects with the signal's reason. If the
   * signal is already aborted, the operation does not happen at all.
   */
  signal?: AbortSignal | undefined;
}

/**
 * The receiving side of a channel. Leaving a `for await` over it does not close
 * it.
 */
export interface RecvChan<T> extends AsyncIterable<T> {
  /**
   * Takes the next value, waiting for one if need be. Rejects if the channel is
   * empty and was closed with an error.
   */
  recv(options?: WaitOptions): Promise<Received<T>>;
  /** Like `recv`, but gives `undefined` if it would have to wait. */
  tryRecv(): Received<T> | undefined;
  /** How many values are buffered. */
  readonly len: number;
  /** How many values can be buffered. */
  readonly cap: number;
}

/** The sending side of a channel. */
export interface SendChan<T> {
  /**
   * Hands `value` to a receiver or to the buffer, waiting for room if need be.
   * Rejects with {@linkcode ChanClosedError} if the channel is closed first.
   */
  send(value: T, options?: WaitOptions): Promise<void>;
  /** Like `send`, but returns false, and sends nothing, if it would have to wait. */
  trySend(value: T): boolean;
  /**
   * Closes the channel. Once the buffer is empty, receives give `ok: false`, or
   * fail with `error` if there is one.
   */
  close(error?: unknown): void;
  /** How many values are buffered. */
  readonly len: number;
  /** How many values can be buffered. */
  readonly cap: number;
}

/** Options of a timer or ticker. */
export interface TimerOptions {
  /**
   * Whether a wait on it keeps the process alive.
   *
   * @default {true}
   */
  persistent?: boolean | undefined;
}

/** Options of {@linkcode trySelect}. */
export interface TrySelectOptions {
  /** Take the first ready case in key order, instead of one at random. */
  priority?: boolean | undefined;
}

/** Options of {@linkcode select}. */
export interface SelectOptions extends TrySelectOptions, WaitOptions {}
