// The host's globals, and how hosts differ. Any of them may be missing, wrapped
// by a tool, faked by a test, or there only to throw.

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

interface Zone {
  get(key: string): unknown;
  run<T>(fn: () => T): T;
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
  WebSocketPair?: unknown;
  navigator?: { userAgent?: string };
  Zone?: { current: Zone; root: Zone };
  Bun?: unknown;
  __pwClock?: unknown;
  Deno?: {
    version: { deno: string };
    refTimer(id: number): void;
    unrefTimer(id: number): void;
    internal: symbol;
    [internal: symbol]: {
      core: {
        getAsyncContext(): unknown;
        setAsyncContext(context: unknown): void;
      };
    };
  };
  process?: {
    execArgv?: string[];
    getBuiltinModule?(name: string): unknown;
    nextTick(callback: () => void): void;
    on(event: string, listener: () => void): unknown;
    off(event: string, listener: () => void): unknown;
  };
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

/** A Node module, where the host has them. An import would break browsers. */
export function builtin<T>(name: string): T | undefined {
  return attempt(() => host.process!.getBuiltinModule!(name) as T);
}

interface V8 {
  startupSnapshot: { addDeserializeCallback(fn: () => void): void };
}

/** If Node is building a startup snapshot, calls `fn` in each process started from it. */
export function onRestore(fn: () => void): void {
  // Loading node:v8 takes milliseconds, which other processes are spared.
  if (!/-(snapshot|sea)/.test(`${host.process?.execArgv}`)) return;
  attempt(() => builtin<V8>("v8")!.startupSnapshot.addDeserializeCallback(fn));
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
