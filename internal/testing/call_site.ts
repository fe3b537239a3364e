// Finds the user's calls in a stack trace of V8, JavaScriptCore or SpiderMonkey.

const MAX_SITES = 6;

/**
 * The frames to take: up to nine of the library's on the way to a wait, then the
 * user's, and a few of the library's among those. Each costs time.
 */
const DEPTH = 17;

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
  /** Whether it was awaiting the frames above it, and so was not running. */
  readonly isAsync: boolean;
}

/** `at name (file:1:2)`, `at file:1:2` or `name@file:1:2`. */
const FRAME =
  /^\s*(?:at (?:async )?(?:(.*?) \()?|(?:async\*)?([^@]*)@)(.+?)(:\d+:\d+)\)?$/;

function framesOf(stack = ""): Frame[] {
  return stack.split("\n").flatMap((line) => {
    const [, name, otherName, file, position = ""] = FRAME.exec(line) ?? [];
    const isHosts = !file || /^(node:|ext:|native|self-hosted)/.test(file);
    if (isHosts) return [];
    const isAsync = /^\s*(at async |async\*)/.test(line);
    return [{ name: name ?? otherName ?? "", file, position, isAsync }];
  });
}

/**
 * In a user's bundle, the library's frames can be told only by their names. So
 * a function on the way to a wait must be listed here, or reports would name
 * it.
 */
const OWN_NAMES =
  /(^|[ .#_])(takeStack|borrow|noteAlarm|recordWait|observe|begin(Wait|Sleep)?|recv|send|submit|next|(run)?[sS]elect|choose|sleep|go|tryGo|noteCall|(run|task)?Group|runBody|called|fromIterable|(Tasks|VirtualTime)\.run|hold(Clock)?|add|setAlarm|moveTo|start|reset|afterFunc|(with)?Timeout|UserCall|\w*Iterator]?|range|settle|untilQuiet|forward|weakPipeTo|to\w+Stream|(runIn)?[vV]irtualTime|<instance_members_initializer>)\d*$/;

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

/** Deno has its `describe` and `it` from here, and not from a package. */
const STD_RUNNER = /std.*testing.*[\\/](_test_suite|bdd)\.[jt]s$/;

const isInPackage = ({ file }: Frame) => /[\\/]node_modules[\\/]/.test(file);

/**
 * Packages that called the user's outermost function are a test runner or the
 * like. Those that the user called are kept, as are all if none is the user's.
 */
function withoutRunner(frames: Frame[]): Frame[] {
  const outermost = frames.map(isInPackage).lastIndexOf(false);
  return outermost < 0 ? frames : frames.slice(0, outermost + 1);
}

/** V8 names a function after an option beside it, as in `virtualTime.seed`. */
const FALSE_NAME = /\b(virtualTime|taskGroup|withTimeout)\./;

function lineFor(frame: Frame, depth: number): string {
  const { name, file, position, isAsync } = frame;
  const at = isAsync && depth > 0 ? "at async" : "at";
  return name && !FALSE_NAME.test(name)
    ? `${at} ${name} (${file}${position})`
    : `${at} ${file}${position}`;
}

export const UNKNOWN_SITE = "at an unknown place";

/**
 * The user's calls, innermost first, each such as `at main (file:///app.ts:3:9)`.
 * Gives nothing if there is none.
 */
export function callSites(stack: string | undefined): string[] | undefined {
  const frames = framesOf(stack).filter((frame) =>
    !(isOwn ??= ownFrameTest())(frame) && !STD_RUNNER.test(frame.file)
  );
  if (frames.length === 0) return undefined;
  return withoutRunner(frames).slice(0, MAX_SITES).map(lineFor);
}
