// What `lint` and `dry-run` share: many programs in, one report and one exit status out.
import { type Command, Option } from "commander";
import { InputError } from "../lang/diagnostic.js";
import type { Program } from "../lang/program.js";
import { countFindings } from "../lint/findings.js";
import type { Machine } from "../machine/machine.js";
import { type FileReport, problemsOf } from "../report/ci/file-report.js";
import { counted } from "../report/wording.js";
import { EXIT } from "./exit.js";
import { addPathOptions, type Found } from "./program-files.js";
import { addProgramOptions, openProgramFile, type ProgramFlags } from "./program-options.js";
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
}

export function addBatchOptions(command: Command): Command {
  return addProgramOptions(addPathOptions(command))
    .addOption(new Option("--format <format>", "form of the result").choices(FORMATS).default("text"))
    .option("--max-warnings <n>", "fail if there are more warnings than this", wholeNumber(0));
}

/** Checks each program against its own machine. A file that cannot be used does not keep the others from their turn. */
export async function* checkEach(
  files: readonly Found[],
  flags: BatchFlags,
  check: (program: Program, machine: Machine, file: string) => Promise<Outcome>,
): AsyncGenerator<Outcome> {
  const shown = new Set<string>();
  for (const { file, error: unusable } of files) {
    let program: Program | undefined;
    let outcome: Outcome;
    try {
      if (unusable) throw unusable;
      const opened = await openProgramFile(file, flags);
      program = opened.program;
      const machine = { name: opened.machine.name, file: opened.machine.file };
      outcome = { machine, ...(await check(opened.program, opened.machine, file)) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // One bad machine file may serve a hundred programs.
      if (!shown.has(error.message)) showInputError(error);
      shown.add(error.message);
      outcome = refusal(file, error);
    } finally {
      program?.close();
    }
    yield outcome;
    if (outcome.status === EXIT.interrupted) return;
  }
}

function refusal(file: string, { diagnostics, message, hint }: InputError): Outcome {
  const place = { file, line: 1, column: 1, endColumn: 1 };
  const whole = { ...place, severity: "error", code: "unusable-input", message, hint } as const;
  return { file, status: EXIT.usage, diagnostics: diagnostics.length > 0 ? diagnostics : [whole] };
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
