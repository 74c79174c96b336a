// The entry of a Monte Carlo thread.
import { parentPort, workerData } from "node:worker_threads";
import { prepareDryRun } from "../../job.js";
import { openProgramFile } from "../program-options.js";
import { type Assignment, runQueued } from "./queue.js";

async function work({ file, flags, simulator, queue }: Assignment): Promise<void> {
  const { program, machine } = await openProgramFile(file, flags);
  const job = await prepareDryRun(program, machine, simulator);
  for await (const result of runQueued(job, queue)) parentPort?.postMessage(result);
  program.close();
}

void work(workerData as Assignment);
