// The one place that decides which host this is, and which tools are loaded.
//
// A global's name proves nothing. Each id in a page is a global, a script may
// declare its own `Zone`, and a test may stub `Deno`. So a global counts only if it
// has a function that the real one has.

import { attempt } from "./globals.ts";

interface Deno {
  version?: { deno?: string };
  refTimer(id: number): void;
  unrefTimer(id: number): void;
  internal: symbol;
  [internal: symbol]: {
    core: {
      getAsyncContext(): unknown;
      setAsyncContext(context: unknown): void;
    };
  };
}

interface Process {
  execArgv?: string[];
  getBuiltinModule(name: string): unknown;
  nextTick(callback: () => void): void;
  on(event: string, listener: () => void): unknown;
  off(event: string, listener: () => void): unknown;
}

interface Zone {
  get(key: string): unknown;
  run<T>(fn: () => T): T;
}

interface Zones {
  __symbol__: unknown;
  current: Zone;
  root: Zone;
}

const claimed = globalThis as unknown as {
  Bun?: { nanoseconds: unknown };
  Deno?: Deno;
  navigator?: { userAgent?: string };
  process?: Process;
  WebSocketPair?: unknown;
  Zone?: Zones;
  __pwClock?: { controller: { now: unknown } };
};

/** A frame's name is a global too, and one from another origin throws when read. */
function ifReal<T>(
  value: T | undefined,
  feature: (value: T) => unknown,
): T | undefined {
  return value && typeof attempt(() => feature(value)) === "function"
    ? value
    : undefined;
}

export const deno: Deno | undefined = ifReal(claimed.Deno, (d) => d.unrefTimer);

export const isBun: boolean = !!ifReal(claimed.Bun, (bun) => bun.nanoseconds);

/** Node's `process`, which Deno, Bun and some Workers have too. */
export function currentProcess(): Process | undefined {
  return ifReal(claimed.process, (process) => process.getBuiltinModule);
}

/** The one that was there at the import. A test may have stubbed it then, or since. */
export const nodeProcess: Process | undefined = currentProcess();

// Test stubs define `WebSocketPair` too. The oldest Workers have no `navigator`.
export const isWorkers: boolean = !!claimed.WebSocketPair &&
  (claimed.navigator
    ? claimed.navigator.userAgent === "Cloudflare-Workers"
    : !claimed.process);

/** The `Zone` of zone.js, which may be loaded at any time. */
export function zones(): Zones | undefined {
  return claimed.Zone && ifReal(claimed.Zone, (zones) => zones.__symbol__);
}

/** Playwright's fake clock, which may be installed at any time. */
export function playwrightClock(): unknown {
  return ifReal(claimed.__pwClock, (clock) => clock.controller.now);
}

/** A Node module, where the host has them. An import would break browsers. */
export function builtin<T>(name: string): T | undefined {
  return attempt(() => nodeProcess!.getBuiltinModule(name) as T);
}

interface V8 {
  startupSnapshot: { addDeserializeCallback(fn: () => void): void };
}

/** If Node is building a startup snapshot, calls `fn` in each process started from it. */
export function onRestore(fn: () => void): void {
  // Loading node:v8 takes milliseconds, which other processes are spared.
  if (!/-(snapshot|sea)/.test(`${nodeProcess?.execArgv}`)) return;
  attempt(() => builtin<V8>("v8")!.startupSnapshot.addDeserializeCallback(fn));
}
