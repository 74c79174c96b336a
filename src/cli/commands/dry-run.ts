import type { Command } from "commander";
import { printable } from "../../lang/render.js";
import { countUnjudged } from "../../report/ci/file-report.js";
import { offsetsLines, withUnjudged } from "../../report/wording.js";
import { addOutcome, conclude, type Outcome } from "../batch.js";
import { addDryRunOptions, checkRecording, type DryRunFlags, inShard } from "../dry-run/flags.js";
import { seedsOf } from "../dry-run/modes.js";
import { blankJson, dryRunFile } from "../dry-run/one-file.js";
import { spread } from "../dry-run/threads.js";
import { EXIT } from "../exit.js";
import { findPrograms } from "../program-files.js";
import { showStatus } from "../progress.js";
import { notRunLine } from "../running.js";
import { onStopSignal } from "../signals.js";
import { printJson } from "../terminal.js";

const EXAMPLES = `
If the machine file names devices, their drivers run against emulators, in virtual time. No port is opened.

Examples:
  mprog dry-run part.mprog --report run.html
  mprog dry-run programs --quick
  mprog dry-run part.mprog --runs 200
  mprog dry-run programs --runs 800 --shard 2/8 --format junit`;

/** A worker takes about this long to load and compile the simulator, which a folder of tiny programs would not repay. */
const ALONE_MS = 250;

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
  // A short run is over before it hears a signal, so one is also listened for between programs. Planning and reading a
  // terminal never let the event loop turn, and are left to be killed.
  const stop = new AbortController();
  const release = flags.quick || paths.includes("-") ? undefined : onStopSignal(() => stop.abort());
  // With many runs of each program, the threads share those instead.
  const threads = (flags.runs ?? 1) > 1 ? 1 : flags.threads;
  const work = { files: files.map(({ file }) => file), flags: { ...flags, threads } };
  async function perform(index: number): Promise<Outcome> {
    const outcome = await dryRunFile(files[index], flags);
    if (outcome.status === EXIT.interrupted) stop.abort();
    return outcome;
  }
  const onWait = (done?: number): void =>
    showStatus(done === undefined ? "" : `${done} of ${files.length} programs done`);
  for await (const outcome of spread({ work, perform, onWait, aloneMs: ALONE_MS, stop: stop.signal })) {
    const gap = outcomes.length > 0 && !flags.quick ? "\n" : "";
    addOutcome(outcomes, outcome);
    if (flags.format === "text")
      process.stdout.write(`${gap}${outcome.text ?? notRunLine(outcome.file, outcome.diagnostics)}\n`);
  }
  release?.();
  if (stop.signal.aborted) process.exitCode = EXIT.interrupted;

  if (flags.format === "json") {
    const elements = outcomes.map(({ file, machine, json = blankJson(flags), diagnostics }) => ({
      file,
      machine: machine ? { name: machine.name, file: machine.file ?? null } : null,
      offsets: flags.offsets,
      ...json,
      diagnostics,
    }));
    printJson(elements);
  }
  if (flags.format === "text" && files.length > 1) process.stdout.write(`\n${closingLine(outcomes, files.length)}\n`);
  await conclude(outcomes, flags, command);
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
