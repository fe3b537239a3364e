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
   * Takes the next value, waiting for one if need be.
   *
   * @returns The value, or `ok: false` once the channel is closed and empty.
   * @throws It rejects with the error of the close, if there was one and the
   * channel is empty, or with the signal's reason if it aborts first.
   */
  recv(options?: WaitOptions): Promise<Received<T>>;
  /**
   * Receives if that needs no wait.
   *
   * @returns What `recv` would give, or `undefined` if that would have to wait.
   * @throws The error of the close, if there was one and the channel is empty.
   */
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
   *
   * @throws It rejects with {@linkcode ChanClosedError} if the channel is
   * closed first, or with the signal's reason if it aborts first.
   */
  send(value: T, options?: WaitOptions): Promise<void>;
  /**
   * Sends if that needs no wait.
   *
   * @returns Whether it sent the value.
   * @throws {ChanClosedError} If the channel is closed.
   */
  trySend(value: T): boolean;
  /**
   * Closes the channel. Buffered values still arrive.
   *
   * @param error What receives fail with, instead of giving `ok: false`.
   * @throws {ChanClosedError} If the channel is closed already.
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

/** The options of {@linkcode trySelect} that do not change its result's type. */
export interface TrySelectOptions {
  /** Take the first ready case in key order, instead of one at random. */
  priority?: boolean | undefined;
}

/** The options of {@linkcode select} that do not change its result's type. */
export interface SelectOptions extends TrySelectOptions, WaitOptions {}
