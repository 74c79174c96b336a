// Spreads a dry run's tasks over this thread and as many workers as are asked for.
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { InputError } from "../../lang/diagnostic.js";
import { commandFolder } from "../installation.js";
import { throwUncaught } from "../signals.js";
import { type Colors, type Held, holdNotes, showNote, terminalColors } from "../terminal.js";
import type { DryRunFlags } from "./flags.js";
import { createQueue, type Queue, takeTasks } from "./queue.js";

/** One program with many seeds, or many programs. A worker opens them for itself, so no thread holds all their records. */
type Work = { flags: DryRunFlags } & ({ file: string; seeds: readonly number[] } | { files: readonly string[] });

/** What a worker is started with. */
export type WorkerTask = Work & { queue: Queue; colors: Colors };

export interface Spread<Result> {
  work: Work;
  /** A task depends on nothing but its number, so any thread gives the same result. */
  perform: (index: number) => Promise<Result>;
  /** A job that is over sooner than this starts no worker. */
  aloneMs?: number;
  /** No task is begun after it, and those of the workers are given up. */
  stop: AbortSignal;
  /** Is given the count of finished tasks when this thread has nothing to show for a while, and nothing after that. */
  onWait?: (finished?: number) => void;
}

/** Gives the results in order, each after what its task wrote to standard error. After a stop, only those that are complete. */
export async function* spread<Result>({
  work,
  perform,
  aloneMs,
  stop,
  onWait,
}: Spread<Result>): AsyncGenerator<Result> {
  const count = ("seeds" in work ? work.seeds : work.files).length;
  const queue = createQueue(count, count > 1 && canReopen(work) ? Math.min(work.flags.threads, count) : 1);
  const colors = terminalColors();
  const finished = new Map<number, Held<Result>>();
  const workers: Worker[] = [];
  let failure: Error | undefined;
  let wake = (): void => {};

  function startWorkers(): void {
    const workerData: WorkerTask = { ...work, queue, colors };
    for (let i = 1; i < queue.threads; i++) {
      // The build puts the workers' entry beside the command.
      const worker = new Worker(join(commandFolder(), "worker.js"), { workerData });
      worker.on("message", ([index, held]: [number, Held<Result>]) => (finished.set(index, held), wake()));
      worker.on("error", (thrown) => ((failure ??= revived(thrown)), wake()));
      workers.push(worker);
    }
  }

  stop.addEventListener("abort", () => wake());
  const timer = aloneMs === undefined ? void startWorkers() : setTimeout(startWorkers, aloneMs);
  const mine = takeTasks(queue);
  try {
    for (let turn = 0; turn < count && !failure; turn++) {
      while (!finished.has(turn) && !stop.aborted && !failure) {
        const { done, value: index } = mine.next() as IteratorResult<number, undefined>;
        if (index !== turn) onWait?.(turn + finished.size);
        if (done) await new Promise<void>((resolve) => (wake = resolve));
        // The task whose turn it is can show its progress as it goes.
        else if (index === turn) finished.set(index, { result: await perform(index), notes: [] });
        else finished.set(index, await holdNotes(colors, () => perform(index)));
        if (index !== turn) onWait?.();
        // A short run never lets the event loop turn, which signals and other threads' results wait for.
        await setImmediate();
      }
      const held = finished.get(turn);
      if (!held) continue;
      finished.delete(turn);
      for (const { text, topic } of held.notes) showNote(text, topic);
      yield held.result;
    }
  } finally {
    clearTimeout(timer);
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
  throwUncaught();
  if (failure) throw failure;
}

/** What comes through a pipe cannot be opened a second time. */
function canReopen(work: Work): boolean {
  const paths = [...("seeds" in work ? [work.file] : work.files), work.flags.machine, work.flags.offsets];
  return paths.every((path) => path === undefined || (path !== "-" && existsSync(path) && statSync(path).isFile()));
}

/** An error keeps its fields on the way from another thread, but not its class. */
function revived(thrown: unknown): Error {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  return error.name === "InputError" ? new InputError(error.message, (error as InputError).hint) : error;
}
