// The front end's door: a file or a text becomes a Program.
import { resolve } from "node:path";
import { InputError } from "./diagnostic.js";
import { Pass } from "./interpreter/pass.js";
import type { IrRecord, Point } from "./ir.js";
import { atOnce } from "./time-slicer.js";
import type { CompileOptions, Program } from "./program.js";
import { bytesInMemory, openBytes } from "./source/bytes.js";
import { Library } from "./source/library.js";
import { SourceFile } from "./source/source-file.js";
import { spanOf } from "./source/span.js";

/** No line of source starts with a brace. */
export function isIr(text: string): boolean {
  return /^\s*\{/.test(text);
}

/**
 * Opens source or IR. `descriptor` is read in place of the path, which then only names it.
 * Throws an InputError if the file cannot be read; what is wrong inside it comes out as diagnostics.
 */
export async function openProgram(path: string, options: CompileOptions = {}, descriptor?: number): Promise<Program> {
  const opening = openBytes(descriptor ?? resolve(options.folder ?? ".", path), path);
  const source = new SourceFile(path, options.slicer ? await options.slicer.inSlices(opening) : atOnce(opening));
  const library = new Library(source, options.folder);
  if (!isIr(source.head) || source.binary) return sourceProgram(library, options);
  if (options.offsets === undefined) return irProgram(library, options.start?.state);
  library.close();
  throw new InputError(
    `${path} is compiled IR, whose coordinates are the machine's already, so work offsets cannot move it.`,
    "Use the source, or give the offsets to `mprog compile` instead.",
  );
}

/** Source that is in memory. `file` names it, and places the files that it refers to. */
export function programFromText(text: string, file = "program.mprog", options: CompileOptions = {}): Program {
  const source = new SourceFile(file, bytesInMemory(Buffer.from(text)));
  return sourceProgram(new Library(source, options.folder, options.start?.subroutines), options);
}

/** Records that mprog has made itself. */
export function programFromRecords(records: readonly IrRecord[], file: string, folder: string): Program {
  const locate: Program["locate"] = ({ sourceLine }) => ({ file, line: sourceLine, column: 1, endColumn: 2 });
  return { file, folder, records: () => records, lines: () => [], locate, close() {} };
}

function sourceProgram(library: Library, options: CompileOptions): Program {
  const { main, folder } = library;
  let latest: Pass | undefined;
  const passAt = ({ sourceFile, sourceLine }: IrRecord): Pass | undefined =>
    latest?.sourceLine === sourceLine && latest.reader.path === sourceFile ? latest : undefined;
  return {
    file: main.name,
    folder,
    offsets: options.offsets,
    records: (listener) => (latest = new Pass(library, options, listener)).records(),
    lines: () => main.lines(),
    stateAt: (record) => passAt(record)?.snapshot(),
    locate(record, word) {
      const { sourceFile, sourceLine } = record;
      const source = library.opened(sourceFile) ?? main;
      const span = spanOf(source.name, sourceLine, source.lineText(sourceLine), word);
      // The calls that led to a record are known for as long as its line is the one running.
      const related = passAt(record)?.calls.chain();
      return related?.length ? { ...span, related } : span;
    },
    close: () => library.close(),
  };
}

/** Its records' lines are those of the source, whose text it lacks. */
async function irProgram(library: Library, fromMm?: Point): Promise<Program> {
  const { readIr } = await import("./ir-reader.js");
  const { main, folder } = library;
  return {
    file: main.name,
    folder,
    records: (listener) => readIr(main, listener, fromMm),
    lines: () => [],
    locate: ({ sourceFile, sourceLine }) => ({
      file: sourceFile === undefined ? main.name : library.nameOf(sourceFile),
      line: sourceLine,
      column: 1,
      endColumn: 2,
    }),
    close: () => library.close(),
  };
}
