// The files of a commissioning: the sheet that is read, and the machine file and tables that are written at the end.
import { isUtf8 } from "node:buffer";
import { existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isCommissioned, isTableOf, type Written } from "../../commission/data-sheet.js";
import { decodeNarrow, decodeText, wideEncoding } from "../../lang/decode.js";
import { InputError } from "../../lang/diagnostic.js";
import { readSavedText } from "../../lang/format/saved-text.js";
import { writeFileAtomically } from "../../lang/write-file.js";
import { readMachineBytes } from "../../machine/load.js";
import { checkWritable, identity } from "../check-outputs.js";

/** It may be new, the sheet itself, or an earlier output. */
export function checkMachineOutput(output: string, sheet: string, others: readonly (string | undefined)[]): void {
  if (others.some((other) => other !== undefined && identity(other) === identity(output))) {
    throw new InputError(`${output} is named for another input or output too.`, "Give the machine file its own name.");
  }
  checkWritable(output);
  const old = statSync(output, { throwIfNoEntry: false });
  if (old && !old.isFile()) throw new InputError(`${output} is not a file.`, "Name one: its tables go beside it.");
  if (!old?.size || identity(output) === identity(sheet) || isCommissioned(textOf(output))) return;
  throw new InputError(
    `${output} was not written by commission, and would be overwritten.`,
    "Name another file. To merge the results into this one, give it as --machine too.",
  );
}

/** Measuring takes minutes. The result copies the file if it has changed since this call, and gives the copy's name. */
export function watchForEdits(output: string): () => string | undefined {
  const read = (): Buffer => (existsSync(output) ? readMachineBytes(output) : Buffer.alloc(0));
  const before = read();
  return () => {
    const now = read();
    if (now.length === 0 || now.equals(before)) return undefined;
    const copy = `${output}.${Date.now()}.bak`;
    writeFileAtomically(copy, now);
    return copy;
  };
}

/**
 * The tables come first, under names that no other table has. So the one rename of the machine file changes
 * everything at once, and until then the old one has its own.
 */
export function writeMachine(output: string, { text, tables }: Written, sheetBytes: Buffer): void {
  const fresh = tables.filter(({ path }) => !existsSync(path));
  try {
    for (const table of tables) writeFileAtomically(table.path, table.text);
    writeFileAtomically(output, savedLike(sheetBytes, text));
  } catch (error) {
    for (const { path } of fresh) rmSync(path, { force: true });
    throw error;
  }
  try {
    removeUnusedTables(output);
  } catch (error) {
    // They only take up room.
    if (!(error instanceof InputError) && !(error instanceof Error && "syscall" in error)) throw error;
  }
}

/** A copy of the old machine file that lies beside it keeps its tables. */
function removeUnusedTables(output: string): void {
  const paths = readdirSync(dirname(output)).map((name) => join(dirname(output), name));
  const machineFiles = paths.filter((path) => /\.toml\b/i.test(basename(path)) && statSync(path).isFile());
  const texts = [output, ...machineFiles].map(textOf);
  for (const path of paths.filter((it) => isTableOf(output, it))) {
    if (!texts.some((text) => text.includes(JSON.stringify(basename(path)).slice(1, -1)))) rmSync(path);
  }
}

function textOf(path: string): string {
  return decodeText(readMachineBytes(path));
}

/** In the sheet's own encoding. A comment in a code page keeps its bytes, unless a new name cannot be written in that. */
function savedLike(sheetBytes: Buffer, text: string): Buffer {
  if (wideEncoding(sheetBytes) || isUtf8(sheetBytes)) return readSavedText(sheetBytes).encode(text);
  const codePage = decodeNarrow(Uint8Array.from({ length: 256 }, (_, byte) => byte));
  const bytes = Array.from(text, (character) => codePage.indexOf(character));
  return bytes.includes(-1) ? Buffer.from(text) : Buffer.from(bytes);
}
