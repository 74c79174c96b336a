// The dry run of one program, on whichever thread takes it.
import { type Job, prepareDryRun, ranOn, recordsToTime } from "../../job.js";
import { isError } from "../../lang/diagnostic.js";
import type { IrRecord } from "../../lang/ir.js";
import { ranOnName } from "../../report/wording.js";
import { plannedSeconds } from "../../runtime/planner/duration.js";
import { NONE_UNJUDGED, notRun } from "../../runtime/result.js";
import { checkFile, type Outcome } from "../batch.js";
import { EXIT } from "../exit.js";
import type { Found } from "../program-files.js";
import { showDiagnostics } from "../terminal.js";
import type { DryRunFlags } from "./flags.js";
import { planOnly, runMany, runOnce, type Trial } from "./modes.js";

/** Planning all of a long program would take a good part of the time that running it does. */
const SAMPLED_RECORDS = 500;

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

export function dryRunFile(found: Found, flags: DryRunFlags): Promise<Outcome> {
  return checkFile(found, flags, async (program, machine) => {
    const job = await prepareDryRun(program, machine, flags.simulator);
    if (flags.format === "text") showDiagnostics(job.diagnostics);
    const used = {
      name: machine.name,
      file: machine.file,
      ...(machine.devices[0] && !flags.quick && { ranOn: ranOnName(ranOn(job)) }),
    };
    const trial = await tryJob(job, found.file, flags);
    return { file: program.file, machine: used, diagnostics: job.diagnostics, ...trial };
  });
}

async function tryJob(job: Job, file: string, flags: DryRunFlags): Promise<Trial> {
  if (job.diagnostics.some(isError)) return { status: EXIT.program, json: { ...blankJson(flags), ...ranOn(job) } };
  if (flags.quick) return planOnly(job);
  return flags.runs === undefined ? runOnce(job, file, flags) : runMany(job, file, flags);
}

/** The result of a program that was not run. */
export function blankJson({ runs }: DryRunFlags): object {
  return runs === undefined ? notRun("sim") : NO_RUNS;
}

/** Good enough to tell a long program from a short one: the plan of its start, scaled by its count of records. */
export async function roughSeconds(file: string, flags: DryRunFlags): Promise<number> {
  let seconds = 0;
  // With --quick, the estimate would take as long as the task.
  if (flags.quick) return seconds;
  await checkFile({ file }, flags, async (program, machine) => {
    const job = await prepareDryRun(program, machine, flags.simulator);
    const start: IrRecord[] = [];
    let count = 0;
    if (!job.diagnostics.some(isError))
      for (const record of recordsToTime(job)) if (count++ < SAMPLED_RECORDS) start.push(record);
    if (count > 0) seconds = (plannedSeconds(start, job.machine) * count) / start.length;
    return { file, diagnostics: [], status: EXIT.ok };
  });
  return seconds;
}
