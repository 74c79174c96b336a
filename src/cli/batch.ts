// What `lint` and `dry-run` share: many programs in, one report and one exit status out.
import type { Command } from "commander";
import { InputError } from "../lang/diagnostic.js";
import type { Program } from "../lang/program.js";
import { countFindings } from "../lint/findings.js";
import type { Machine } from "../machine/machine.js";
import { type FileReport, problemsOf } from "../report/ci/file-report.js";
import { counted } from "../report/wording.js";
import { EXIT } from "./exit.js";
import { addOptions, formatOption, PROGRAM_OPTIONS } from "./options.js";
import { addPathOptions, type Found } from "./program-files.js";
import { openProgramFile, type ProgramFlags } from "./program-options.js";
import { wholeNumber } from "./run-options.js";
import { showInputError } from "./terminal.js";

const FORMATS = ["text", "json", "github", "junit", "sarif"] as const;
const GRAVEST_FIRST = [EXIT.interrupted, EXIT.usage, EXIT.fault, EXIT.program];

export interface BatchFlags extends ProgramFlags {
  format: (typeof FORMATS)[number];
  maxWarnings?: number;
  exclude?: string[];
}

export interface Outcome extends FileReport {
  status: number;
  /** Whether any `expect` was judged. */
  judged?: boolean;
  /** What a command has to say of the file in the formats of these names, beside its diagnostics. */
  text?: string;
  json?: object;
  /** Why the file could not be used. */
  refusal?: Pick<InputError, "diagnostics" | "message" | "hint">;
}

export function addBatchOptions(command: Command): Command {
  return addOptions(addPathOptions(command), ...PROGRAM_OPTIONS, formatOption(FORMATS)).option(
    "--max-warnings <n>",
    "fail if there are more warnings than this",
    wholeNumber(0),
  );
}

/** Checks a program against its own machine. A file that cannot be used does not keep the others from their turn. */
export async function checkFile(
  { file, error: unusable }: Found,
  flags: BatchFlags,
  check: (program: Program, machine: Machine) => Promise<Outcome>,
): Promise<Outcome> {
  try {
    if (unusable) throw unusable;
    const { program, machine } = await openProgramFile(file, flags);
    const outcome = await check(program, machine).finally(() => program.close());
    return { machine: { name: machine.name, file: machine.file }, ...outcome };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const { diagnostics, message, hint } = error;
    const place = { file, line: 1, column: 1, endColumn: 1 };
    const whole = { ...place, severity: "error", code: "unusable-input", message, hint } as const;
    const refusal = { diagnostics, message, hint };
    return { file, status: EXIT.usage, diagnostics: diagnostics.length > 0 ? diagnostics : [whole], refusal };
  }
}

/** Says why its file could not be used, unless that has been said: one bad machine file may serve a hundred programs. */
export function addOutcome(outcomes: Outcome[], outcome: Outcome): void {
  const { refusal } = outcome;
  if (refusal && !outcomes.some((it) => it.refusal?.message === refusal.message)) showInputError(refusal);
  outcomes.push(outcome);
}

/** Prints the CI formats, which the two commands have in common, and sets the exit status. */
export async function conclude(outcomes: readonly Outcome[], flags: BatchFlags, command: Command): Promise<void> {
  const { format, maxWarnings = Infinity } = flags;
  const warnings = countFindings(problemsOf(outcomes), "warning");
  const warningsFail = warnings > maxWarnings;
  if (format !== "text" && format !== "json") {
    const { CI_FORMATS } = await import("../report/ci/formats.js");
    const root = process.env.GITHUB_WORKSPACE ?? process.env.CI_PROJECT_DIR ?? process.cwd();
    const version = command.parent?.version() ?? "";
    process.stdout.write(CI_FORMATS[format](outcomes, { command: command.name(), version, root, warningsFail }));
  }
  if (warningsFail) {
    process.stderr.write(`error: ${counted(warnings, "warning")}, and --max-warnings allows ${maxWarnings}.\n`);
  }
  const statuses = new Set([...outcomes.map(({ status }) => status), warningsFail ? EXIT.program : EXIT.ok]);
  process.exitCode ??= GRAVEST_FIRST.find((status) => statuses.has(status));
}
