// The runs of a Monte Carlo job, which every thread takes from until none is left.
import { setImmediate } from "node:timers/promises";
import { type Job, runJob } from "../../job.js";
import { varyMachine } from "../../machine/variation.js";
import type { RunResult } from "../../runtime/result.js";
import type { Operator } from "../../runtime/run.js";
import type { ProgramFlags } from "../program-options.js";

export interface Queue {
  seeds: readonly number[];
  /** One counter in shared memory: how many seeds have been taken. */
  taken: Int32Array;
}

/** What a worker thread is started with. It opens the program for itself, so that no thread holds all its records. */
export interface Assignment {
  file: string;
  flags: ProgramFlags;
  simulator: boolean;
  queue: Queue;
}

/** A run depends on nothing but its seed, so it does not matter which thread takes it. */
export async function* runQueued(job: Job, { seeds, taken }: Queue, operator?: Operator): AsyncGenerator<RunResult> {
  for (let next = Atomics.add(taken, 0, 1); next < seeds.length; next = Atomics.add(taken, 0, 1)) {
    const seed = seeds[next];
    const result = await runJob({ ...job, machine: varyMachine(job.machine, seed).machine }, { seed, operator });
    if (result.interrupted) return;
    yield result;
    // A short run never lets the event loop turn, which signals and other threads' results wait for.
    await setImmediate();
  }
}
