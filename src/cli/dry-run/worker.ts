// The entry of a dry run's further threads.
import { parentPort, workerData } from "node:worker_threads";
import { prepareDryRun } from "../../job.js";
import { openProgramFile } from "../program-options.js";
import { holdNotes } from "../terminal.js";
import { runVaried } from "./modes.js";
import { dryRunFile, roughSeconds } from "./one-file.js";
import { estimateTasks, takeTasks } from "./queue.js";
import type { WorkerTask } from "./threads.js";

/** Gives what this thread does with a task's number. */
async function prepare(task: WorkerTask): Promise<(index: number) => Promise<unknown>> {
  const { flags, queue } = task;
  if ("files" in task) {
    await estimateTasks(queue, (index) => roughSeconds(task.files[index], flags));
    return (index) => dryRunFile({ file: task.files[index] }, flags);
  }
  const { program, machine } = await openProgramFile(task.file, flags);
  const job = await prepareDryRun(program, machine, flags.simulator);
  return (index) => runVaried(job, task.seeds[index]);
}

async function serve(task: WorkerTask): Promise<void> {
  const { queue, colors } = task;
  // The notes of preparing are dropped: whichever thread performs the task makes them again.
  const { result: perform } = await holdNotes(colors, () => prepare(task));
  for (const index of takeTasks(queue)) parentPort?.postMessage([index, await holdNotes(colors, () => perform(index))]);
}

void serve(workerData as WorkerTask);
