// Finds the user's call in a stack trace of V8, JavaScriptCore or SpiderMonkey.

/**
 * The frames to take: the library's own on the way to a wait, and some more.
 */
const DEPTH = 14;

/** Takes the stack as an error, whose frames become text only if it is read. */
export function takeStack(): Error {
  const limits = Error as { stackTraceLimit?: number | undefined };
  const before = limits.stackTraceLimit;
  // `Reflect.set` does not throw on a hardened host, which freezes `Error`.
  Reflect.set(limits, "stackTraceLimit", DEPTH);
  const error = new Error();
  Reflect.set(limits, "stackTraceLimit", before);
  return error;
}

interface Frame {
  readonly name: string;
  readonly file: string;
  readonly position: string;
}

/** `at name (file:1:2)`, `at file:1:2` or `name@file:1:2`. */
const FRAME =
  /^\s*(?:at (?:async )?(?:(.*?) \()?|(?:async\*)?([^@]*)@)(.+?)(:\d+:\d+)\)?$/;

function framesOf(stack = ""): Frame[] {
  return stack.split("\n").flatMap((line) => {
    const [, name, otherName, file, position = ""] = FRAME.exec(line) ?? [];
    const isHosts = !file || /^(node:|ext:|native|self-hosted)/.test(file);
    return isHosts ? [] : [{ name: name ?? otherName ?? "", file, position }];
  });
}

/**
 * In a user's bundle, the library's frames can be told only by their names. So
 * a function on the way to a wait must be listed here, or reports would name
 * it.
 */
const OWN_NAMES =
  /(^|[ .#_])(takeStack|borrow|noteAlarm|recordWait|observe|begin(Wait|Sleep)?|recv|send|submit|next|(run)?[sS]elect|choose|sleep|go|tryGo|noteCall|(run|task)?Group|hold(Clock)?|add|setAlarm|moveTo|start|reset|afterFunc|(with)?Timeout|UserCall|\w*Iterator]?|range|settle|untilQuiet|forward|weakPipeTo|to\w+Stream|(runIn)?[vV]irtualTime|<instance_members_initializer>)\d*$/;

/** The files that hold the code of the npm package, and nothing of the user's. */
const PACKAGE_FILE = /[\\/](cjs[\\/]lazychan|dist[\\/]lazychan-[A-Z\d]{8})\.js/;

let isOwn: ((frame: Frame) => boolean) | undefined;

/**
 * Makes the test for a frame of the library. It depends on the path of this
 * file.
 */
function ownFrameTest(): (frame: Frame) => boolean {
  const here = framesOf(takeStack().stack)[0]?.file ?? "";
  if (PACKAGE_FILE.test(here)) return ({ file }) => PACKAGE_FILE.test(file);
  const root = /^(.*)internal.testing.call_site\.[jt]s/.exec(here)?.[1];
  if (root === undefined) {
    return ({ file, name }) => file === here && OWN_NAMES.test(name);
  }
  return ({ file }) =>
    file.startsWith(root) &&
    /^(internal[\\/]|\w+\.[jt]s)/.test(file.slice(root.length));
}

/** Such as `at main (file:///app.ts:3:9)`. */
export function callSite(stack: string | undefined): string {
  const frame = framesOf(stack).find((frame) =>
    !(isOwn ??= ownFrameTest())(frame)
  );
  if (!frame) return "at an unknown place";
  const place = frame.file + frame.position;
  return frame.name ? `at ${frame.name} (${place})` : `at ${place}`;
}
