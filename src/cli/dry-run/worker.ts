// The entry of a dry run's further threads.
import { parentPort, workerData } from "node:worker_threads";
import { prepareDryRun } from "../../job.js";
import { openProgramFile } from "../program-options.js";
import { holdNotes } from "../terminal.js";
import { runVaried } from "./modes.js";
import { dryRunFile, roughSeconds } from "./one-file.js";
import { estimateTasks, takeTasks, type Tasks } from "./queue.js";
import type { WorkerTask, Work } from "./threads.js";

async function tasksOf(work: Work): Promise<Tasks<unknown>> {
  const { flags } = work;
  if ("files" in work) {
    return {
      perform: (index) => dryRunFile({ file: work.files[index] }, flags),
      estimate: (index) => roughSeconds(work.files[index], flags),
    };
  }
  const { program, machine } = await openProgramFile(work.file, flags);
  const job = await prepareDryRun(program, machine, flags.simulator);
  return { perform: (index) => runVaried(job, work.seeds[index]) };
}

async function serve({ queue, colors, ...work }: WorkerTask): Promise<void> {
  // The notes of preparing are dropped: whichever thread performs the task makes them again.
  const { result: perform } = await holdNotes(colors, async () => {
    const { perform, estimate } = await tasksOf(work);
    if (estimate) await estimateTasks(queue, estimate);
    return perform;
  });
  for (const index of takeTasks(queue)) parentPort?.postMessage([index, await holdNotes(colors, () => perform(index))]);
}

void serve(workerData as WorkerTask);
