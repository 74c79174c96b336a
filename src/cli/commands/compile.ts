import { dirname, isAbsolute, relative, resolve } from "node:path";
import type { Command } from "commander";
import { type Diagnostic, isError } from "../../lang/diagnostic.js";
import { IR_HEADER, type IrRecord } from "../../lang/ir.js";
import { type Program, recordsOf } from "../../lang/program.js";
import { writeFileAtomically } from "../../lang/write-file.js";
import { withSagTables } from "../../lint/sag-tables.js";
import { checkOutputs, filesOf } from "../check-outputs.js";
import { EXIT } from "../exit.js";
import { addOptions, outputOption, PROGRAM_OPTIONS } from "../options.js";
import { openProgramFile, type ProgramFlags } from "../program-options.js";
import { showDiagnostics } from "../terminal.js";

const CHUNK_LENGTH = 1 << 16;

export function define(command: Command): void {
  addOptions(command, ...PROGRAM_OPTIONS, outputOption("the IR; its tables' paths are made relative to that file"))
    .argument("<file>", "a program, or - for standard input")
    .addHelpText("after", "\nExample:\n  mprog compile align.mprog --output align.jsonl")
    .action(compile);
}

async function compile(file: string, flags: ProgramFlags & { output?: string }): Promise<void> {
  const { output } = flags;
  const { program, machine } = await openProgramFile(file, flags);
  try {
    checkOutputs([{ path: output, kind: "ir" }], [file, flags.offsets, ...filesOf(machine)]);
    // The IR of a program with errors lacks their lines, and must never reach a machine: so check first.
    const diagnostics = await withSagTables(() => diagnosticsOf(program));
    showDiagnostics(diagnostics);
    if (diagnostics.some(isError)) process.exitCode = EXIT.program;
    else if (output === undefined) await print(irText(program, program.folder));
    else writeFileAtomically(output, irText(program, dirname(resolve(output))));
  } finally {
    program.close();
  }
}

function diagnosticsOf(program: Program): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  const records = program.records({ diagnostic: (diagnostic) => diagnostics.push(diagnostic) })[Symbol.iterator]();
  while (!records.next().done);
  return diagnostics;
}

function* irText(program: Program, folder: string): Generator<string> {
  const moved = (path: string): string =>
    folder === program.folder || isAbsolute(path) ? path : relative(folder, resolve(program.folder, path));
  let chunk = `${JSON.stringify(IR_HEADER)}\n`;
  for (const record of recordsOf(program)) {
    let placed: IrRecord = record;
    if (record.op === "load") placed = { ...record, path: moved(record.path) };
    if (record.op === "scan" && record.pattern.kind === "points")
      placed = { ...record, pattern: { ...record.pattern, path: moved(record.pattern.path) } };
    chunk += `${JSON.stringify(record.sourceFile ? { ...placed, sourceFile: moved(record.sourceFile) } : placed)}\n`;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = "";
  }
  yield chunk;
}

/** Waits for a slow reader, and stops for one that has gone. */
async function print(chunks: Iterable<string>): Promise<void> {
  for (const chunk of chunks) {
    if (await new Promise((written) => process.stdout.write(chunk, written))) return;
  }
}
