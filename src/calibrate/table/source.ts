// A file as text, piece by piece, so that a long recording is never held whole.
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { decodeNarrow, wideDecoder, wideEncoding } from "../../lang/decode.js";
import { InputError } from "../../lang/diagnostic.js";
import { fileError } from "../../lang/file-error.js";
import { checkWithinReach } from "../../lang/source/confine.js";

export const TABLE_LIMITS = { storedMegabytes: 48, rows: 20_000_000, lineLength: 10_000 };
const PIECE_BYTES = 1 << 16;
const HEAD_PIECES = 16;

/** A file's text, and its name for messages. */
export interface Source {
  file: string;
  /** All of a stored table, and the first megabyte or so of a measurement. */
  text: string;
  /** What follows `text`, if anything does. */
  rest?: () => Iterable<string>;
  /** A file with further columns of the same rows. */
  beside?: Source;
}

export interface Line {
  /** From 1. */
  number: number;
  text: string;
}

export function readSource(file: string): Source {
  const opened = { isPipe: false };
  const pieces = textOf(file, bytesOf(file, opened));
  const source = { file, text: "" };
  for (let count = 0; count < HEAD_PIECES; count++) {
    const piece = pieces.next();
    if (piece.done) return source;
    source.text += count === 0 ? piece.value.replace(/^(?:\ufeff|ï»¿)+/, "") : piece.value;
  }
  if (isStored(source)) return { file, text: source.text + restOfStored(file, pieces) };
  // A pipe cannot be opened again, and a file should not stay open for a reader that may never come.
  if (opened.isPipe) {
    const unread = [pieces];
    const again = new InputError(`${file} is a pipe, and would have to be read twice.`, "Save it as a file.");
    return {
      ...source,
      rest() {
        if (unread.length === 0) throw again;
        return unread.pop()!;
      },
    };
  }
  pieces.return();
  return {
    ...source,
    *rest() {
      let count = 0;
      for (const piece of textOf(file, bytesOf(file, opened))) if (++count > HEAD_PIECES) yield piece;
    },
  };
}

function restOfStored(file: string, pieces: Iterable<string>): string {
  let text = "";
  for (const piece of pieces) {
    text += piece;
    if (text.length <= TABLE_LIMITS.storedMegabytes * 2 ** 20) continue;
    throw new InputError(`${file} is JSON of over ${TABLE_LIMITS.storedMegabytes} MB.`, "No table is that large.");
  }
  return text;
}

/** Whether it is JSON, as the tables that mprog writes are. */
export function isStored({ text }: Source): boolean {
  return /^\s*\{/.test(text);
}

/** Every piece but the last is full, and each is overwritten by the next. */
function* bytesOf(file: string, opened: { isPipe: boolean }): Generator<Buffer, void> {
  checkWithinReach(file);
  const piece = Buffer.allocUnsafe(PIECE_BYTES);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, "r");
    opened.isPipe = !fstatSync(descriptor).isFile();
    for (let filled = 0, length = 1; length > 0; filled %= PIECE_BYTES) {
      filled += length = readSync(descriptor, piece, filled, PIECE_BYTES - filled, null);
      if (filled === PIECE_BYTES || length === 0) yield piece.subarray(0, filled);
    }
  } catch (error) {
    throw fileError("read", file, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function* textOf(file: string, pieces: Iterable<Buffer>): Generator<string, void> {
  let decode: ((bytes: Buffer, more: boolean) => string) | undefined;
  let padded = false;
  for (const bytes of pieces) {
    const text = (decode ??= decoderFor(file, bytes))(bytes, bytes.length === PIECE_BYTES);
    // DOS programs end a text with Ctrl-Z, and some loggers pad it with zeros.
    let end = text.length;
    while (end > 0 && "\0\x1a".includes(text[end - 1])) end--;
    if (end > 0 && (padded || text.lastIndexOf("\0", end - 1) >= 0)) {
      throw new InputError(`${file} is not a text file.`, "Export the measurement as CSV.");
    }
    padded ||= end < text.length;
    yield text.slice(0, end);
  }
}

function decoderFor(file: string, first: Buffer): (bytes: Buffer, more: boolean) => string {
  const signature = first.toString("latin1", 0, 4);
  if (signature === "PK\x03\x04" || signature === "\xd0\xcf\x11\xe0") {
    throw new InputError(`${file} is a workbook or an archive, not text.`, "Save the sheet as CSV.");
  }
  const wide = wideEncoding(first);
  if (wide) return wideDecoder(wide);
  let held = Buffer.alloc(0);
  return (piece, more) => {
    const bytes = held.length > 0 ? Buffer.concat([held, piece]) : piece;
    // A character of several bytes must not be cut in two.
    let end = bytes.length;
    while (more && end > bytes.length - 1024 && bytes[end - 1] >= 0x80) end--;
    held = Buffer.from(bytes.subarray(end));
    return decodeNarrow(bytes.subarray(0, end));
  };
}

/** The lines that are not blank. */
export function* linesOf({ file, text, rest }: Source): Generator<Line> {
  let number = 1;
  let held = "";
  const checkLength = (line: string): void => {
    if (line.length <= TABLE_LIMITS.lineLength) return;
    const message = `${file}:${number}: The line is longer than ${TABLE_LIMITS.lineLength} characters.`;
    throw new InputError(message, "Put each reading on a row of its own.");
  };
  for (const pieces of [[text], rest?.() ?? [], ["\n"]]) {
    for (const piece of pieces) {
      // A CR at the end of a piece waits, since its LF may begin the next.
      const whole = (held + piece).replace(/\r\r?\n|\r(?!\r?$)/g, "\n");
      let start = 0;
      for (let end = whole.indexOf("\n"); end >= 0; end = whole.indexOf("\n", (start = end + 1)), number++) {
        const line = whole.slice(start, end);
        checkLength(line);
        if (line.trim()) yield { number, text: line };
      }
      checkLength((held = whole.slice(start)));
    }
  }
}

export function listed(items: string[], last: "and" | "or"): string {
  return items.length > 1 ? `${items.slice(0, -1).join(", ")} ${last} ${items[items.length - 1]}` : items.join("");
}

/** A piece of the user's file, made safe and short enough for a message. */
export function quoted(text: string): string {
  return `"${(text.length > 40 ? `${text.slice(0, 40)}…` : text).replace(/\p{C}/gu, "?")}"`;
}
