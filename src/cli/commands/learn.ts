import { statSync } from "node:fs";
import { dirname, isAbsolute, join, parse, relative } from "node:path";
import type { Command } from "commander";
import { learnedText } from "../../calibrate/learning/format.js";
import { learn } from "../../calibrate/learning/learn.js";
import { withReturn } from "../../calibrate/learning/round-trip.js";
import { referencePathOf } from "../../calibrate/learning/reference-path.js";
import { recordsToRun } from "../../job.js";
import { InputError, isError } from "../../lang/diagnostic.js";
import type { IrRecord } from "../../lang/ir.js";
import { type Program, recordsOf } from "../../lang/program.js";
import { withRecords } from "../../lang/with-records.js";
import { writeFileAtomically } from "../../lang/write-file.js";
import { withMachineTables } from "../../lint/machine-tables.js";
import type { Machine } from "../../machine/machine.js";
import { learningPage, learningText } from "../../report/learning.js";
import { checkOutputs, inputsOf } from "../check-outputs.js";
import { EXIT } from "../exit.js";
import { kindOf } from "../file-kind.js";
import { addOptions, formatOption, outputOption, PROGRAM_OPTIONS } from "../options.js";
import { openProgramFile, type ProgramFlags } from "../program-options.js";
import { type RunFlags, wholeNumber } from "../run-options.js";
import { printJson, refuseProgram, showDiagnostics } from "../terminal.js";
import { prepareTrials } from "../trial.js";

interface Flags extends ProgramFlags, RunFlags {
  output?: string;
  maxTrials: number;
  format: "text" | "json";
}

const EXAMPLES = `
It runs the program again and again. A --rig module is taken back to machine zero after each trial.

Examples:
  mprog learn scan.mprog
  mprog learn scan.mprog --rig ./my-rig.mjs --output tables/scan.json --report learn.html`;

export function define(command: Command): void {
  command.argument("<file>", "a program, its IR, or - for standard input");
  const output = outputOption(
    "the table (default: the one that the program loads, else NAME.learned.json)",
    "file.json",
  );
  addOptions(command, ...PROGRAM_OPTIONS, "rig", "seed", formatOption(), output, "report");
  command
    .option("--max-trials <n>", "give up after this many runs", wholeNumber(2, 1000), 20)
    .addHelpText("after", EXAMPLES)
    .action(async (file: string, flags: Flags) => {
      if (file === "-" && flags.output === undefined) {
        throw new InputError("A program from standard input gives the table no name.", "Add --output FILE.");
      }
      const { program, machine } = await openProgramFile(file, flags);
      await learnProgram(program, machine, flags).finally(() => program.close());
    });
}

async function learnProgram(program: Program, machine: Machine, flags: Flags): Promise<void> {
  const trip = flags.rig ? withRecords(program, (listener) => withReturn(program.records(listener))) : program;
  const trials = await prepareTrials(trip, machine, flags);
  const { diagnostics } = trials.job;
  if (diagnostics.some(isError)) return refuseProgram(diagnostics, flags.format);
  if (flags.format === "text") showDiagnostics(diagnostics);

  const reference = referencePathOf(
    recordsToRun(trials.job, withMachineTables(program, machine)),
    machine,
    trials.job.tables,
  );
  if (!reference.trimmable.includes(1)) {
    throw new InputError("The program has no coupled or fine motion to learn on.", "Only the piezo can act on a trim.");
  }
  const loaded = loadedTable(recordsOf(program), dirname(program.file));
  const output = flags.output ?? loaded ?? join(dirname(program.file), `${parse(program.file).name}.learned.json`);
  checkOutputs([{ path: output, kind: "learned" }, flags.report], [...inputsOf(trials.job), flags.rig]);
  if (flags.output === undefined && kindOf(output) === undefined && statSync(output, { throwIfNoEntry: false })?.size) {
    const hint = "Give `load learned` a file of its own, or name the table with --output.";
    throw new InputError(`${output} is not a learned table, and would be replaced by one.`, hint);
  }

  const learning = await learn(reference, machine, flags.maxTrials, trials.run);
  const { outcome, kept } = learning;
  const written = outcome !== "diverged" && kept > 0 ? output : null;
  if (written) writeFileAtomically(written, learnedText(learning.table, parse(program.file).base));
  const context = { file: program.file, machine, rig: trials.job.rig, written };
  if (flags.report) writeFileAtomically(flags.report, learningPage(learning, context));

  const ok = outcome === "converged";
  if (flags.format === "json")
    printJson({ ok, outcome, trials: learning.trials, keptTrial: kept + 1, output: written, diagnostics });
  else {
    const advice = written && written !== loaded ? relative(program.folder, written) : undefined;
    process.stdout.write(`${learningText(learning, context, advice)}\n`);
  }
  process.exitCode ||= ok ? EXIT.ok : EXIT.program;
}

function loadedTable(records: Iterable<IrRecord>, folder: string): string | undefined {
  for (const record of records) {
    if (record.op !== "load" || record.table !== "learned") continue;
    return isAbsolute(record.path) ? record.path : join(folder, record.path);
  }
  return undefined;
}
