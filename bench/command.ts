/** Runs a command in the project's root, and gives its output. Throws if it fails. */
export async function output(
  command: string,
  ...args: string[]
): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(command, {
    args,
    cwd: new URL("..", import.meta.url),
  }).output();
  const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes).trim();
  if (success) return text(stdout);
  throw new Error(`${command} ${args.join(" ")} failed:\n${text(stderr)}`);
}

export function deno(...args: string[]): Promise<string> {
  return output(Deno.execPath(), ...args);
}
