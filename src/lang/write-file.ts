import {
  chmodSync,
  closeSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { fileError } from "./file-error.js";

/** Writes a whole file or none of it: a full disk or a kill leaves the old file as it was. */
export function writeFileAtomically(path: string, content: string | Uint8Array | Iterable<string>): void {
  const chunks = typeof content === "string" || content instanceof Uint8Array ? [content] : content;
  let draft: string | undefined;
  try {
    const old = statSync(path, { throwIfNoEntry: false });
    // A device or a pipe, such as /dev/stdout, cannot be replaced.
    if (old && !old.isFile()) return writeAll(openSync(path, "w"), chunks, false);
    const target = old ? realpathSync(path) : path;
    // Not by process number: in a container that repeats, and a killed writer's draft would be in the way.
    const name = `${target}.${Math.random().toString(36).slice(2, 10)}.tmp`;
    const descriptor = openSync(name, "wx", old?.mode);
    draft = name;
    writeAll(descriptor, chunks, true);
    // The umask may have taken away what a shared folder needs.
    if (old && statSync(draft).mode !== old.mode) chmodSync(draft, old.mode);
    renameSync(draft, target);
  } catch (error) {
    if (draft) rmSync(draft, { force: true });
    throw error instanceof Error && "syscall" in error ? fileError("write", path, error) : error;
  }
}

function writeAll(descriptor: number, chunks: Iterable<string | Uint8Array>, toDisk: boolean): void {
  try {
    for (const chunk of chunks) writeFileSync(descriptor, chunk);
    if (toDisk) fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
