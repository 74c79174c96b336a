import { type Command, InvalidArgumentError } from "commander";
import { prepareJob } from "../../job.js";
import { isError } from "../../lang/diagnostic.js";
import { renderSummary } from "../../report/summary.js";
import { prepareRestart, type ResumeAt } from "../../restart-job.js";
import { notRun } from "../../runtime/result.js";
import { EXIT } from "../exit.js";
import { addOptions, formatOption, PROGRAM_OPTIONS, RECORDING_OPTIONS, RIG_OPTIONS } from "../options.js";
import { openProgramFile, type ProgramFlags } from "../program-options.js";
import { rigKindOf, type RunFlags, wholeNumber } from "../run-options.js";
import { notRunLine, runInTerminal, statusOf } from "../running.js";
import { hasColor, printJson, showDiagnostics } from "../terminal.js";

interface Flags extends ProgramFlags, RunFlags {
  fromLine?: number;
  fromPoint?: ResumeAt;
  format: "text" | "json";
}

const EXAMPLES = `
Examples:
  mprog run part.mprog
  mprog run part.mprog --trace run.csv --report run.html
  mprog run image.mprog --capture image.h5
  mprog run part.mprog --machine lab.toml --from-line 120
  mprog run part.mprog --rig ./my-rig.mjs --format json`;

export function define(command: Command): void {
  command.argument("<file>", "a program, its IR, or - for standard input");
  addOptions(command, ...PROGRAM_OPTIONS, ...RIG_OPTIONS, ...RECORDING_OPTIONS, formatOption());
  command
    .option("--from-line <n>", "start at this line, after a safe approach", wholeNumber(1))
    .option("--from-point <[scan:]n>", "resume a scan at this point; both count from 0", scanPoint)
    .option("--step", "pause after every move")
    .option("--optional-stop", "pause at M1")
    .addHelpText("after", EXAMPLES)
    .action(run);
}

function scanPoint(text: string): ResumeAt {
  const match = /^(?:(\d{1,15}):)?(\d{1,15})$/.exec(text);
  if (!match) throw new InvalidArgumentError("Give a point, as in 120, or a scan and its point, as in 2:120.");
  return { point: Number(match[2]), scan: match[1] ? Number(match[1]) : undefined };
}

async function run(file: string, flags: Flags): Promise<void> {
  const { program, machine } = await openProgramFile(file, flags);
  try {
    const rig = rigKindOf(machine, flags);
    const from = flags.fromPoint ? { ...flags.fromPoint, line: flags.fromLine } : flags.fromLine;
    const job = await (from === undefined
      ? prepareJob(program, machine, rig)
      : prepareRestart(program, from, machine, rig));
    const { diagnostics } = job;
    if (flags.format === "text") showDiagnostics(diagnostics);
    if (diagnostics.some(isError)) {
      if (flags.format === "json") printJson({ ...notRun(job.rig), diagnostics });
      else process.stdout.write(`${notRunLine(program.file, diagnostics)}\n`);
      process.exitCode = EXIT.program;
      return;
    }
    const result = await runInTerminal(job, flags, { keys: true });
    if (flags.format === "json") printJson({ ...result, diagnostics });
    else
      process.stdout.write(
        `${renderSummary(result, { file: program.file, machine, color: hasColor(process.stdout) })}\n`,
      );
    process.exitCode ||= statusOf(result);
  } finally {
    program.close();
  }
}
