// The contenders that need no JSR. Each is loaded only when it is asked for.

export const CONTENDERS = {
  "lazychan": () => import("./lazychan.js"),
  "host": () => import("./host.js"),
  "async-channel": async () => (await import("./async_channel.js")).default,
  "ts-chan": async () => (await import("./ts_chan.js")).default,
};
