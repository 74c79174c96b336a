import { setImmediate } from "node:timers/promises";
import type { Command } from "commander";
import { type Job, prepareDryRun, ranOn } from "../../job.js";
import { isError } from "../../lang/diagnostic.js";
import { printable } from "../../lang/render.js";
import { countFindings } from "../../lint/findings.js";
import { countUnjudged } from "../../report/ci/file-report.js";
import { counted, offsetsLines, ranOnName, withUnjudged } from "../../report/wording.js";
import { NONE_UNJUDGED, notRun } from "../../runtime/result.js";
import { checkEach, conclude, type Outcome } from "../batch.js";
import { addDryRunOptions, checkRecording, type DryRunFlags, inShard } from "../dry-run/flags.js";
import { planOnly, runMany, runOnce, seedsOf, type Trial } from "../dry-run/modes.js";
import { EXIT } from "../exit.js";
import { findPrograms } from "../program-files.js";
import { onStopSignal } from "../signals.js";
import { printJson, showDiagnostics } from "../terminal.js";

const EXAMPLES = `
If the machine file names devices, their drivers run against emulators, in virtual time. No port is opened.

Examples:
  mprog dry-run part.mprog --report run.html
  mprog dry-run programs --quick
  mprog dry-run part.mprog --runs 200
  mprog dry-run programs --runs 800 --shard 2/8 --format junit`;

const NO_RUNS = {
  ok: false,
  rig: "sim",
  runs: 0,
  passed: 0,
  passRate: null,
  expectations: [],
  ...NONE_UNJUDGED,
  faults: [],
};

export function define(command: Command): void {
  addDryRunOptions(command).addHelpText("after", EXAMPLES).action(dryRunAll);
}

async function dryRunAll(paths: string[], flags: DryRunFlags, command: Command): Promise<void> {
  const found = findPrograms(paths, flags);
  checkRecording(flags, found.length);
  const files = flags.runs === undefined ? inShard(found, flags.shard) : seedsOf(flags).length > 0 ? found : [];
  if (files.length === 0) process.stderr.write("There are more shards than work, and this one has none.\n");

  // The summary of a single run says so itself.
  if (flags.format === "text" && (flags.quick || (flags.runs ?? 1) > 1))
    for (const line of offsetsLines(flags)) process.stdout.write(`${line}\n`);
  const outcomes: Outcome[] = [];
  const checked = checkEach(files, flags, async (program, machine, file) => {
    const job = await prepareDryRun(program, machine, flags.simulator);
    if (flags.format === "text") showDiagnostics(job.diagnostics);
    const used = {
      name: machine.name,
      file: machine.file,
      ...(machine.devices[0] && !flags.quick && { ranOn: ranOnName(ranOn(job)) }),
    };
    return { file: program.file, machine: used, diagnostics: job.diagnostics, ...(await tryJob(job, file, flags)) };
  });
  // A short run is over before it hears a signal, so one is also listened for between programs. Planning and reading a
  // terminal never let the event loop turn, and are left to be killed.
  let interrupted = false;
  const release = flags.quick || paths.includes("-") ? undefined : onStopSignal(() => (interrupted = true));
  for await (const outcome of checked) {
    const gap = outcomes.length > 0 && !flags.quick ? "\n" : "";
    if (flags.format === "text") process.stdout.write(`${gap}${outcome.text ?? notRunLine(outcome)}\n`);
    outcomes.push(outcome);
    await setImmediate();
    if (interrupted) break;
  }
  release?.();
  if (interrupted) process.exitCode = EXIT.interrupted;

  if (flags.format === "json") {
    const element = ({ file, machine, json = blank(flags), diagnostics }: Outcome): object => {
      return {
        file,
        machine: machine ? { name: machine.name, file: machine.file ?? null } : null,
        offsets: flags.offsets,
        ...json,
        diagnostics,
      };
    };
    printJson(outcomes.map(element));
  }
  if (flags.format === "text" && files.length > 1) process.stdout.write(`\n${closingLine(outcomes, files.length)}\n`);
  await conclude(outcomes, flags, command);
}

async function tryJob(job: Job, file: string, flags: DryRunFlags): Promise<Trial> {
  if (job.diagnostics.some(isError)) return { status: EXIT.program, json: { ...blank(flags), ...ranOn(job) } };
  if (flags.quick) return planOnly(job);
  return flags.runs === undefined ? runOnce(job, file, flags) : runMany(job, file, flags);
}

function blank({ runs }: DryRunFlags): object {
  return runs === undefined ? notRun("sim") : NO_RUNS;
}

function notRunLine({ file, diagnostics }: Outcome): string {
  return `${printable(file)}: not run, because of ${counted(countFindings(diagnostics, "error"), "error")}`;
}

function closingLine(outcomes: readonly Outcome[], files: number): string {
  const failed = outcomes.filter(({ status }) => status !== EXIT.ok).map(({ file }) => printable(file));
  const passed = outcomes.filter(({ status, judged }) => status === EXIT.ok && judged).length;
  const unproven = outcomes.length - failed.length - passed;
  const counts = [
    (passed > 0 || unproven === 0) && `${passed} of ${files} programs passed`,
    unproven > 0 && `${passed > 0 ? unproven : `${unproven} of ${files} programs`} finished with nothing judged`,
    outcomes.length < files && `${files - outcomes.length} were not reached`,
  ];
  const tally = withUnjudged(counts.filter(Boolean).join(", and "), countUnjudged(outcomes));
  return `${tally}.${failed.length > 0 ? ` Failed: ${failed.join(", ")}` : ""}`;
}
