// The three ways to try a program that has passed lint: by its plan, on one simulated machine, or on many.
import { type Job, ranOn, recordsToTime, runJob } from "../../job.js";
import { InputError } from "../../lang/diagnostic.js";
import { varyMachine } from "../../machine/variation.js";
import { DEFAULT_SEED } from "../../open-rig.js";
import { estimate, renderEstimate } from "../../report/estimate.js";
import { type MonteCarloResult, Tally } from "../../report/monte-carlo/tally.js";
import { renderDeviations, renderMonteCarlo } from "../../report/monte-carlo/text.js";
import { renderSummary } from "../../report/summary.js";
import { monteCarloVerdicts, planVerdicts, runVerdicts } from "../../report/verdicts.js";
import type { RunResult } from "../../runtime/result.js";
import { type Operator, UNATTENDED } from "../../runtime/run.js";
import type { Outcome } from "../batch.js";
import { EXIT } from "../exit.js";
import { showStatus } from "../progress.js";
import { runInTerminal, statusOf } from "../running.js";
import { onStopSignal } from "../signals.js";
import { hasColor } from "../terminal.js";
import { type DryRunFlags, inShard, replayCommand } from "./flags.js";
import { spread } from "./threads.js";
import { toleranceAdvice, widerTolerance } from "./wider-tolerance.js";

const MOST_SEED = 2 ** 32 - 1;

/** One result, in the shape of each format. */
export type Trial = Omit<Outcome, "file" | "diagnostics">;

/** Each target costs some exchanges and the stage's own settling, which only its emulator knows. */
function leftOut({ devices }: Job["machine"]): string {
  if (!devices.some(({ can, coarse }) => can.targets && coarse.length > 0)) return "; the devices may take longer";
  return "; without the links' time and the settling at each target, which can more than double it. A full dry run counts them";
}

/** The plan is that of the simulator's servo, but for stages that go from point to point. */
export function planOnly(job: Job): Trial {
  const { program, machine, expects, emulated } = job;
  const planned = estimate(recordsToTime(job), machine, expects, Boolean(emulated));
  const wider = widerTolerance(job, planned.seconds);
  return {
    status: EXIT.ok,
    json: { ok: true, rig: "sim", ...planned, ...wider, expectations: [], fault: null },
    text: renderEstimate(planned, program.file) + (emulated ? leftOut(machine) : "") + toleranceAdvice(wider, "\n  "),
    verdicts: planVerdicts(program, planned),
  };
}

export async function runOnce(job: Job, file: string, flags: DryRunFlags): Promise<Trial> {
  const result = await runInTerminal(job, flags);
  const wider = result.fault || result.interrupted ? {} : widerTolerance(job, result.seconds);
  const summary = renderSummary(result, {
    file: job.program.file,
    machine: job.machine,
    color: hasColor(process.stdout),
  });
  return {
    status: statusOf(result),
    judged: result.expectations.length > 0,
    json: { ...result, ...wider },
    text: summary + toleranceAdvice(wider, "\n\n"),
    verdicts: runVerdicts(job.program, result, (seed) => replayCommand(file, flags, seed)),
  };
}

/** This shard's seeds. */
export function seedsOf({ seed = DEFAULT_SEED, runs = 1, shard }: DryRunFlags): number[] {
  if (seed + runs - 1 > MOST_SEED) {
    throw new InputError(`${runs} runs from seed ${seed} would pass the last seed, ${MOST_SEED}.`, "Lower --seed.");
  }
  const all = Array.from({ length: runs }, (_, i) => seed + i);
  return inShard(all, shard);
}

export async function runMany(job: Job, file: string, flags: DryRunFlags): Promise<Trial> {
  const { seed = DEFAULT_SEED, runs = 1, shard } = flags;
  const color = hasColor(process.stdout);
  const replay = (seed: number): string => replayCommand(file, flags, seed);
  const part = shard ? `, shard ${shard.index}/${shard.count}` : "";
  const trial = (result: MonteCarloResult, text: string, more = {}): Trial => ({
    status: result.interrupted
      ? EXIT.interrupted
      : result.faults.length > 0
        ? EXIT.fault
        : result.ok
          ? EXIT.ok
          : EXIT.program,
    judged: result.expectations.length > 0,
    json: { ...result, seed, shard: shard ?? null, ...more },
    text,
    // GitLab merges the reports of parallel jobs by their cases' names.
    verdicts: monteCarloVerdicts(job.program, result, replay).map((it) => ({ ...it, name: it.name + part })),
  });

  if (runs > 1) {
    const result = await runSeeds(job, file, flags);
    const scope = `seeds ${seed} to ${seed + runs - 1}${part}`;
    return trial(result, renderMonteCarlo(result, { file: job.program.file, scope, replay }, color));
  }

  // A replay is shown in full, and can be recorded.
  const { machine, deviations } = varyMachine(job.machine, seed);
  const run = await runInTerminal({ ...job, machine }, flags);
  const tally = new Tally();
  if (!run.interrupted) tally.add(run);
  const summary = renderSummary(run, { file: job.program.file, machine, color });
  const text = deviations.length > 0 ? `${renderDeviations(deviations)}\n\n${summary}` : summary;
  return trial(tally.result(job.machine, ranOn(job), run.interrupted), text, { deviations, run });
}

/** One run, on the machine that the seed picks from within the tolerances. */
export function runVaried(job: Job, seed: number, operator?: Operator): Promise<RunResult> {
  return runJob({ ...job, machine: varyMachine(job.machine, seed).machine }, { seed, operator });
}

/** A signal ends it early, with the result of the runs that are complete. */
async function runSeeds(job: Job, file: string, flags: DryRunFlags): Promise<MonteCarloResult> {
  const [seeds, tally, stop] = [seedsOf(flags), new Tally(), new AbortController()];
  const operator = { ...UNATTENDED, stopping: false };
  const release = onStopSignal(() => {
    operator.stopping = true;
    stop.abort();
  });
  const perform = (index: number): Promise<RunResult> => runVaried(job, seeds[index], operator);
  try {
    for await (const result of spread({ work: { file, flags, seeds }, perform, stop: stop.signal })) {
      if (!result.interrupted) tally.add(result);
      showStatus(`${tally.runs} of ${seeds.length} runs, ${tally.runs - tally.passed} failed`);
    }
  } finally {
    release();
    showStatus("");
  }
  return tally.result(job.machine, ranOn(job), tally.runs < seeds.length);
}
