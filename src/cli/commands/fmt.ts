import { accessSync, constants, createReadStream } from "node:fs";
import type { Command } from "commander";
import { formatText, layoutFor } from "../../editor/format-text.js";
import { InputError } from "../../lang/diagnostic.js";
import { fileError, onFile } from "../../lang/file-error.js";
import { readSavedText } from "../../lang/format/saved-text.js";
import { isIr } from "../../lang/open.js";
import { printable } from "../../lang/render.js";
import { looksBinary } from "../../lang/source/bytes.js";
import { writeFileAtomically } from "../../lang/write-file.js";
import { counted } from "../../report/wording.js";
import { EXIT } from "../exit.js";
import { addPathOptions, findPrograms } from "../program-files.js";
import { showInputError } from "../terminal.js";

interface FmtFlags {
  check?: boolean;
  exclude?: string[];
}

/** Prettier holds a file's whole text, several times over. */
const MAX_BYTES = 16 << 20;

const EXAMPLES = `
A folder is searched for .mprog files alone; name a CAM system's file to format it.

Examples:
  mprog fmt part.mprog
  mprog fmt --check .
  mprog fmt - < part.ngc`;

export function define(command: Command): void {
  addPathOptions(command)
    .option("--check", "change nothing; list the files that would change, and fail if there are any")
    .addHelpText("after", EXAMPLES)
    .action(formatAll);
}

async function formatAll(paths: string[], { check = false, exclude }: FmtFlags): Promise<void> {
  const files = findPrograms(paths, { only: ".mprog", exclude });
  const counts = { changed: 0, same: 0, refused: 0 };
  let status: number = EXIT.ok;
  for (const { file, error: unusable } of files) {
    try {
      if (unusable) throw unusable;
      const changed = await formatFile(file, check);
      counts[changed ? "changed" : "same"]++;
      if (changed && check) status = Math.max(status, EXIT.program);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      showInputError(error);
      counts.refused++;
      status = Math.max(status, error.diagnostics.length > 0 ? EXIT.program : EXIT.usage);
    }
  }
  process.exitCode = status;
  if (paths.includes("-") && !check) return;
  if (files.length === 0) return void process.stderr.write("There is no .mprog file to format.\n");
  const parts = [`${counts.changed} ${check ? "to format" : "formatted"}`, `${counts.same} in order already`];
  if (counts.refused > 0) parts.push(`${counts.refused} left untouched for errors`);
  process.stderr.write(`${counted(files.length, "file")}: ${parts.join(", ")}.\n`);
}

/** Gives whether the file differs from its formatted self. */
async function formatFile(file: string, check: boolean): Promise<boolean> {
  const name = file === "-" ? "<stdin>" : file;
  const bytes = await readBytes(file, name);
  const { text, encode } = readSavedText(bytes);
  if (isIr(text) || looksBinary(Buffer.from(text.slice(0, 4096)))) {
    throw new InputError(`${name} is not a program's source.`, "Name the file that it was made from.");
  }
  const formatted = await formatText(text, name, await layoutFor(file === "-" ? "stdin.mprog" : file));
  const changed = formatted !== text;
  if (file === "-" && !check) process.stdout.write(encode(formatted));
  else if (changed) {
    if (!check) replace(file, encode(formatted));
    process.stdout.write(`${printable(name)}\n`);
  }
  return changed;
}

async function readBytes(file: string, name: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of (file === "-" ? process.stdin : createReadStream(file)) as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      if ((size += chunk.length) > MAX_BYTES) break;
    }
  } catch (error) {
    throw fileError("read", name, error);
  }
  if (size <= MAX_BYTES) return Buffer.concat(chunks);
  throw new InputError(`${name} is over ${MAX_BYTES >> 20} MiB, too large to format.`, "Leave it out with --exclude.");
}

/** A file that was made read-only stays as it is, though its folder would let it be replaced. */
function replace(file: string, bytes: Buffer): void {
  onFile("write", file, () => accessSync(file, constants.W_OK));
  writeFileAtomically(file, bytes);
}
