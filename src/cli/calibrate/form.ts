import { basename, resolve } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { analyseForm, USUAL_MOST_ERROR_MM } from "../../calibrate/form/analyse.js";
import { formTableText, nextTable } from "../../calibrate/form/next-table.js";
import { readTrace, TRACE_ROLES } from "../../calibrate/form/read-trace.js";
import { isStored, readSource } from "../../calibrate/table/source.js";
import { prepareJob, refuseErrors } from "../../job.js";
import { InputError } from "../../lang/diagnostic.js";
import { designOf } from "../../lang/form-table.js";
import type { RecordOf } from "../../lang/ir.js";
import { type Program, recordsOf } from "../../lang/program.js";
import { formFindings } from "../../report/calibration/form.js";
import { withTaken } from "../../report/calibration/taken.js";
import { checkOutputs, inputsOf } from "../check-outputs.js";
import { addOptions, PROGRAM_OPTIONS } from "../options.js";
import { openProgramFile, type ProgramFlags } from "../program-options.js";
import { quantity } from "../quantity-option.js";
import { wholeNumber } from "../run-options.js";
import { addResultOptions, writeResults } from "./write-results.js";
import { addColumnOptions, type TableFlags } from "./table-command.js";

interface Flags extends TableFlags, ProgramFlags {
  program: string;
  line?: number;
  cutoff?: number;
  stylus?: number;
  maxError?: number;
}

/** Beyond this, set the tool rather than correct for it. */
const MOST_ERROR_MM = 0.05;

const EXAMPLES = `
Give the program as it was when the part was cut. If it loads a form table, the new table builds on that one.

Examples:
  mprog calibrate form trace.csv --program lens.mprog --output form-1.json --report form-1.html
  mprog calibrate form residual.csv --program lens.mprog --column residual=+2:nm --cutoff 0.8mm`;

function parseMostError(text: string): number {
  const errorMm = quantity("length", "positive")(text);
  if (errorMm <= MOST_ERROR_MM) return errorMm;
  throw new InvalidArgumentError(`It can be at most ${MOST_ERROR_MM * 1e3}um.`);
}

function parseStylus(text: string): number {
  const radiusMm = quantity("length")(text);
  if (radiusMm >= 0) return radiusMm;
  throw new InvalidArgumentError("It cannot be below zero.");
}

export function define(command: Command): void {
  const length = quantity("length", "positive");
  command
    .description("Find a turned lens's form error from a profilometer's trace, for `load form`")
    .argument("<file>", "position, and height or residual, right across the part")
    .requiredOption("--program <file>", "the program that cut the part")
    .option("--line <n>", "the line of the asphere that was measured (default: the last one cut)", wholeNumber(1))
    .option("--cutoff <length>", "shorter waves are not corrected (default: a sixteenth of the cut's radii)", length)
    .option("--stylus <length>", "the radius of the stylus, if the heights are those of its centre", parseStylus)
    .option(
      "--max-error <length>",
      `refuse a larger form error (default: ${USUAL_MOST_ERROR_MM * 1e3}um)`,
      parseMostError,
    );
  addResultOptions(addColumnOptions(addOptions(command, ...PROGRAM_OPTIONS), TRACE_ROLES))
    .addHelpText("after", EXAMPLES)
    .action(calibrateForm);
}

async function calibrateForm(file: string, flags: Flags): Promise<void> {
  const record = await measuredCut(file, flags);
  const source = readSource(file);
  if (isStored(source))
    throw new InputError(`${file} is JSON, not a trace.`, "A program can `load form` a finished table as it is.");
  const reading = readTrace(source, { columns: flags.column, units: flags.unit, where: flags.where });
  const options = { cutoffMm: flags.cutoff, stylusMm: flags.stylus, mostErrorMm: flags.maxError };
  const form = analyseForm(reading, designOf(record), options);
  const next = nextTable(record, form, reading);
  const findings = formFindings(form, next, record);
  if (form.isNoise) {
    const why = "The form error is no larger than the trace's noise and the difference between its two sides";
    if (flags.output) {
      const hint = "A recut would gain nothing. Leave out --output to see the figures.";
      throw new InputError(`${file} gives no table. ${why}.`, hint);
    }
    findings.notices?.push(`${why}, so it will give no table.`);
  }
  const text = formTableText(next.table, basename(file), form.cutoffMm);
  await writeResults(withTaken(findings, [reading.taken]), file, text, flags);
}

/** Also checks the outputs against all that the program reads. */
async function measuredCut(file: string, flags: Flags): Promise<RecordOf<"asphere">> {
  const { program, machine } = await openProgramFile(flags.program, flags);
  try {
    const job = await prepareJob(program, machine);
    refuseErrors(job.diagnostics);
    const record = lastAsphere(program, flags.line);
    const loaded = record.recut && resolve(program.folder, record.recut.table);
    checkOutputs([{ path: flags.output, kind: "form" }, flags.report], [file, loaded, ...inputsOf(job)]);
    return record;
  } finally {
    program.close();
  }
}

function lastAsphere(program: Program, line: number | undefined): RecordOf<"asphere"> {
  let last: RecordOf<"asphere"> | undefined;
  for (const record of recordsOf(program))
    if (record.op === "asphere" && record.sourceLine === (line ?? record.sourceLine)) last = record;
  if (last) return last;
  throw new InputError(
    `${program.file} cuts no asphere${line === undefined ? "" : ` at line ${line}`}.`,
    "Give the program that cut the part. Without --line, its last asphere is taken.",
  );
}
