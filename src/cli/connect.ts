// What the commands that use real hardware share.
import { closeSync, openSync, writeFileSync } from "node:fs";
import { InputError } from "../lang/diagnostic.js";
import { fileError, onFile } from "../lang/file-error.js";
import { printable } from "../lang/render.js";
import type { Pendant } from "./pendant.js";
import type { RunFlags } from "./run-options.js";

export function checkDeviceFlags(flags: Pick<RunFlags, "home" | "wireLog">, isHardware: boolean): void {
  if ((flags.wireLog || flags.home) && !isHardware) {
    const message = flags.home ? "--home has no device to home." : "--wire-log has no serial port to log.";
    throw new InputError(message, "It is for a machine file that names devices.");
  }
}

export async function confirmMotion(what: string, pendant: Pendant): Promise<void> {
  process.stderr.write(`${what} Is it clear to move? [y/N] `);
  const answer = await pendant.readLine();
  if (!process.stdin.isTTY || answer === undefined) process.stderr.write("\n");
  if (/^y(es)?$/i.test(answer?.trim() ?? "")) return;
  throw new InputError("The motion was not confirmed, and nothing has moved.", "Answer y, or pass --yes in a script.");
}

/** Each line is written at once. A log that fails must not disturb a machine in motion, so it only says so. */
export async function withWireLogFile<Result>(
  path: string | undefined,
  use: (log?: (line: string) => void) => Promise<Result>,
): Promise<Result> {
  if (path === undefined) return use();
  const descriptor = onFile("write", path, () => openSync(path, "w"));
  let writable = true;
  function write(line: string): void {
    try {
      if (writable) writeFileSync(descriptor, line);
    } catch (error) {
      writable = false;
      process.stderr.write(`warning: ${printable(fileError("write", path!, error).message)} The wire log ends here.\n`);
    }
  }
  return use(write).finally(() => {
    writable = false;
    closeSync(descriptor);
  });
}
