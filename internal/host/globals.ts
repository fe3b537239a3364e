// What the host offers for time, and how hosts differ. This file and the three
// for clocks are the host seam: nothing else touches `setTimeout`, `performance`
// or `Date`.

/** What `setTimeout` returns: an object on some hosts, a number on others. */
type Handle = number | { ref?(): void; unref?(): void };

interface Ports {
  port1: { onmessage: (() => void) | null; close(): void };
  port2: { postMessage(message: unknown): void; close(): void };
}

interface Globals {
  setTimeout(callback: () => void, ms: number): Handle;
  clearTimeout(handle: Handle): void;
  setImmediate?(callback: () => void): unknown;
  MessageChannel?: new () => Ports;
  WebSocketPair?: unknown;
  Deno?: {
    version: { deno: string };
    refTimer(id: number): void;
    unrefTimer(id: number): void;
  };
  process?: { getBuiltinModule?(name: string): unknown };
}

export const host = globalThis as unknown as Globals;

/**
 * Cloudflare Workers tie a host timer to the request that set it and drop it
 * with that request, so no wait may depend on the timer of another.
 */
export const PER_REQUEST: boolean = host.WebSocketPair !== undefined;

/**
 * How many turns in a row it takes until the host has surely polled for I/O.
 * While it has other work, Deno polls only in every 61st.
 */
export const TURNS_PER_POLL: number = host.Deno ? 64 : 1;

/** A Node module, where the host has them. An import would break browsers. */
export function builtin<T>(name: string): T | undefined {
  return host.process?.getBuiltinModule?.(`node:${name}`) as T | undefined;
}

/** Hosts fire a longer delay at once. */
const MAX_DELAY = 2 ** 31 - 1;

/** The host delay for `ms`. Hosts cut fractions off, which would be early. */
export function hostDelay(ms: number): number {
  return Math.min(Math.max(Math.ceil(ms), 0), MAX_DELAY);
}

/** Sets whether a host timer keeps the process alive. */
export function keepAlive(handle: Handle, on: boolean): void {
  if (typeof handle === "object") handle[on ? "ref" : "unref"]?.();
  else host.Deno?.[on ? "refTimer" : "unrefTimer"](handle);
}

/** Whether `fn` is the host's own function of that name, and no stand-in. */
export function isNative(fn: unknown, name: string): boolean {
  return /^function (\w+)\(\) \{\s*\[native code]/.exec(String(fn))?.[1] ===
    name;
}

/** Whether a timer function bears the marks of sinon or of node:test. */
export function isMarkedFake(fn: { name: string } | undefined): boolean {
  return !!fn && ("clock" in fn || fn.name.startsWith("bound #"));
}

/**
 * The host's `setImmediate`, the cheapest way to a later turn. On Workers and on
 * older Denos it is only a timer, which is slow and trips test sanitizers.
 */
export function immediate(): Globals["setImmediate"] {
  const isTimer = PER_REQUEST ||
    /^2\.[0-6]\./.test(`${host.Deno?.version.deno}`);
  return isTimer || isMarkedFake(host.setImmediate)
    ? undefined
    : host.setImmediate;
}

/** Calls back in a later turn of the event loop, past any fake timers. */
export function realTurn(callback: () => void): void {
  if (PER_REQUEST) {
    try {
      host.setTimeout(callback, 0);
    } catch {
      // Workers refuse timers outside a request, and more than 10,000 in one.
      Promise.resolve().then(callback);
    }
    return;
  }
  // Jest's jsdom environment hides the global.
  const Channel = host.MessageChannel ??
    builtin<Globals>("worker_threads")?.MessageChannel;
  if (!Channel) return void host.setTimeout(callback, 0);
  // A reused channel would starve timers and hold the process on Node and Bun.
  const { port1, port2 } = new Channel();
  port1.onmessage = () => {
    port1.close();
    port2.close();
    callback();
  };
  port2.postMessage(0);
}

/** Milliseconds on the wall clock, which may be stepped or faked. */
export function wallTime(): number {
  return Date.now();
}
