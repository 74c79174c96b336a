// A program's bytes, at any offset, in fixed memory, and the same on every pass.
import { closeSync, fstatSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { wideDecoder, wideEncoding } from "../decode.js";
import { InputError } from "../diagnostic.js";
import { fileError } from "../file-error.js";
import type { SlicedWork } from "../time-slicer.js";
import { checkWithinReach } from "./confine.js";

/** Text in UTF-8 or a one-byte code page. */
export interface Bytes {
  /** Fills `target` from `position` on. It gives a smaller count only at the end. */
  read(target: Uint8Array, position: number): number;
  close(): void;
}

const KEPT_IN_MEMORY = 4 << 20;
const CHUNK = 1 << 16;

export function bytesInMemory(bytes: Uint8Array): Bytes {
  return {
    read(target, position) {
      const part = bytes.subarray(position, position + target.length);
      target.set(part);
      return part.length;
    },
    close() {},
  };
}

/** `from` is a path, or a descriptor such as that of a pipe. */
export function* openBytes(from: string | number, name: string): SlicedWork<Bytes> {
  if (typeof from === "string") checkWithinReach(from, name);
  let descriptor: number | undefined;
  try {
    descriptor = typeof from === "number" ? from : openSync(from, "r");
    const stats = fstatSync(descriptor);
    if (descriptor === from || !stats.isFile() || stats.size <= KEPT_IN_MEMORY || isWide(descriptor)) {
      return yield* copied(narrowChunks(descriptor));
    }
    const bytes = bytesOnDisk(descriptor, name);
    descriptor = undefined;
    return bytes;
  } catch (error) {
    throw fileError("read", name, error);
  } finally {
    if (descriptor !== undefined && descriptor !== from) closeSync(descriptor);
  }
}

/** Whether a text's first bytes hold control characters that no editor would save. */
export function looksBinary(head: Uint8Array): boolean {
  let controls = 0;
  for (let i = 0; i < head.length; i++) if (head[i] < 9 || (head[i] > 13 && head[i] < 26)) controls++;
  return head.includes(0) || controls > 4 + head.length / 50;
}

function isWide(descriptor: number): boolean {
  const head = Buffer.allocUnsafe(CHUNK);
  return wideEncoding(head.subarray(0, fill(descriptor, head, 0))) !== undefined;
}

function bytesOnDisk(descriptor: number, name: string): Bytes {
  const stamp = (): string => {
    const { size, mtimeMs } = fstatSync(descriptor);
    return `${size} ${mtimeMs}`;
  };
  const opened = stamp();
  let open = true;
  return {
    read(target, position) {
      try {
        const count = fill(descriptor, target, position);
        if (stamp() === opened) return count;
      } catch (error) {
        throw fileError("read", name, error);
      }
      throw new InputError(
        `${name} changed while it was being read.`,
        "Try again when the file has been completely written.",
      );
    },
    close() {
      if (open) closeSync(descriptor);
      open = false;
    },
  };
}

function fill(descriptor: number, target: Uint8Array, position: number | null): number {
  let filled = 0;
  while (filled < target.length) {
    try {
      const at = position === null ? null : position + filled;
      const count = readSync(descriptor, target, filled, target.length - filled, at);
      if (count === 0) break;
      filled += count;
    } catch (error) {
      const { code } = error as { code?: string };
      if (code === "EOF") break;
      if (code !== "EAGAIN") throw error;
      // A pipe that does not block has nothing yet.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
  return filled;
}

/** The rest of a file or a pipe, with UTF-16 and UTF-32 turned into UTF-8. */
function* narrowChunks(descriptor: number): Generator<Uint8Array> {
  let decode: ReturnType<typeof wideDecoder> | undefined;
  for (let first = true, more = true; more; first = false) {
    const buffer = Buffer.allocUnsafe(CHUNK);
    const chunk = buffer.subarray(0, fill(descriptor, buffer, null));
    const wide = first ? wideEncoding(chunk) : undefined;
    if (wide) decode = wideDecoder(wide);
    // What is not text will be refused, and a device may never end.
    more = chunk.length === CHUNK && !(first && !wide && looksBinary(chunk.subarray(0, 4096)));
    yield decode ? Buffer.from(decode(chunk, more)) : chunk;
  }
}

/** A private copy: in memory, or if it is large in a temporary file that has no name. */
function* copied(chunks: Iterable<Uint8Array>): SlicedWork<Bytes> {
  const held: Uint8Array[] = [];
  let spool: number | undefined;
  try {
    for (const chunk of chunks) {
      held.push(chunk);
      yield;
      if (held.length * CHUNK <= 2 * KEPT_IN_MEMORY && spool === undefined) continue;
      spool ??= namelessFile();
      for (const part of held.splice(0)) yield writeFileSync(spool, part);
    }
    if (spool === undefined) return bytesInMemory(yield* joined(held));
    const bytes = bytesOnDisk(spool, "The program's copy");
    spool = undefined;
    return bytes;
  } finally {
    if (spool !== undefined) closeSync(spool);
  }
}

function* joined(parts: readonly Uint8Array[]): SlicedWork<Uint8Array> {
  const whole = Buffer.allocUnsafe(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    yield whole.set(part, at);
    at += part.length;
  }
  return whole;
}

function namelessFile(): number {
  const folder = mkdtempSync(join(tmpdir(), "mprog-"));
  try {
    return openSync(join(folder, "program"), "w+");
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
