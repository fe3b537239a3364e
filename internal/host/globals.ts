// The globals that hosts have in common. Any of them may be missing, wrapped by a
// tool, faked by a test, or there only to throw. detect.ts has those of single hosts.

/** What `setTimeout` returns: an object on some hosts, a number on others. */
export type Handle =
  | number
  | { ref?(): void; unref?(): void; _idleTimeout?: number };

export interface Timers {
  setTimeout(callback: () => void, ms: number): Handle;
  clearTimeout(handle: Handle): void;
  setImmediate?(callback: () => void): unknown;
}

export interface Stopwatch {
  now(): number;
  timeOrigin?: number;
}

interface Globals extends Timers {
  performance?: Stopwatch;
  MessageChannel: new () => {
    port1: {
      addEventListener(type: string, listener: () => void): void;
      removeEventListener(type: string, listener: () => void): void;
      start(): void;
      close(): void;
    };
    port2: { postMessage(message: unknown): void; close(): void };
  };
  document?: unknown;
}

export const host = globalThis as unknown as Globals;

/** What `fn` returns, or nothing if the host refuses it. */
export function attempt<T>(fn: () => T): T | undefined {
  try {
    return fn();
  } catch {
    return undefined;
  }
}

/** Whether `fn` is the host's own function of that name, and no stand-in. */
export function isNative(fn: unknown, name: string): boolean {
  return /^function (\w+)\(\) \{\s*\[native code]/.exec(`${fn}`)?.[1] === name;
}

/**
 * The mark that sinon, Bun, node:test or FakeTime leaves on its fake of `fn`.
 */
export function markOf(
  fn: { name: string; clock?: unknown } | undefined,
): unknown {
  return fn?.clock ?? /^(bound #|fakeSet)/.test(`${fn?.name}`);
}

/** Milliseconds on the wall clock, which may be stepped or faked. */
export function wallTime(): number {
  return Date.now();
}
