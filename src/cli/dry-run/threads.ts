// Spreads the runs of one program over this thread and as many workers as are asked for.
import { statSync } from "node:fs";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { type Job, ranOn } from "../../job.js";
import { InputError } from "../../lang/diagnostic.js";
import { type MonteCarloResult, Tally } from "../../report/monte-carlo/tally.js";
import type { RunResult } from "../../runtime/result.js";
import { UNATTENDED } from "../../runtime/run.js";
import { commandFolder } from "../installation.js";
import type { ProgramFlags } from "../program-options.js";
import { CLEAR_LINE } from "../progress.js";
import { onStopSignal, throwUncaught } from "../signals.js";
import { type Assignment, runQueued } from "./queue.js";

export interface Spread {
  /** As the command line gave it. */
  file: string;
  flags: ProgramFlags;
  seeds: readonly number[];
  threads: number;
}

/** A signal ends it early, with the result of the runs that are complete. */
export async function runSpread(job: Job, { file, flags, seeds, threads }: Spread): Promise<MonteCarloResult> {
  const queue = { seeds, taken: new Int32Array(new SharedArrayBuffer(4)) };
  const operator = { ...UNATTENDED, stopping: false };
  const tally = new Tally();
  let failure: Error | undefined;
  let finish = (): void => {};
  const finished = new Promise<void>((resolve) => (finish = resolve));

  function note(result: RunResult): void {
    tally.add(result);
    showProgress(`${tally.runs} of ${seeds.length} runs, ${tally.runs - tally.passed} failed`);
    if (tally.runs === seeds.length) finish();
  }

  function stop(): void {
    operator.stopping = true;
    finish();
  }

  function fail(thrown: unknown): void {
    const error = thrown instanceof Error ? thrown : new Error(String(thrown));
    // An error keeps its fields on the way from another thread, but not its class.
    failure ??= error.name === "InputError" ? new InputError(error.message, (error as InputError).hint) : error;
    stop();
  }

  // What comes through a pipe cannot be opened a second time.
  const canReopen = [file, flags.machine ?? file].every((path) => path !== "-" && statSync(path).isFile());
  const workers = Array.from({ length: canReopen ? Math.min(threads, seeds.length) - 1 : 0 }, () =>
    startWorker({ file, flags, simulator: job.rig === "sim", queue })
      .on("message", note)
      .on("error", fail),
  );
  const release = onStopSignal(stop);
  try {
    for await (const result of runQueued(job, queue, operator)) note(result);
    await finished;
  } finally {
    release();
    await Promise.all(workers.map((worker) => worker.terminate()));
    showProgress("");
  }
  throwUncaught();
  if (failure) throw failure;
  return tally.result(job.machine, ranOn(job), tally.runs < seeds.length);
}

/** The build puts the workers' entry beside the command. */
function startWorker(assignment: Assignment): Worker {
  return new Worker(join(commandFolder(), "worker.js"), { workerData: assignment });
}

function showProgress(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE + text);
}
