import { availableParallelism } from "node:os";
import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError } from "../../lang/diagnostic.js";
import { addBatchOptions, type BatchFlags } from "../batch.js";
import { addOptions, RECORDING_OPTIONS } from "../options.js";
import { type RunFlags, wholeNumber } from "../run-options.js";

const MOST_RUNS = 100_000;
const MOST_THREADS = 256;

export interface Shard {
  /** From 1. */
  index: number;
  count: number;
}

export interface DryRunFlags
  extends BatchFlags, Pick<RunFlags, "seed" | "trace" | "traceEvery" | "report" | "capture" | "profile"> {
  quick?: boolean;
  simulator?: boolean;
  runs?: number;
  threads: number;
  shard?: Shard;
}

export function addDryRunOptions(command: Command): Command {
  const quick = new Option("--quick", "do not simulate: only say how long each program would take");
  const threads = new Option("--threads <n>", "how many programs, or runs of --runs, to simulate at once").argParser(
    wholeNumber(1, MOST_THREADS),
  );
  return addOptions(addBatchOptions(command), "seed", ...RECORDING_OPTIONS)
    .option("--profile <file.csv>", "write a simulated profilometer's trace across the last asphere")
    .option("--simulator", "use mprog's own servo on the simulator, in place of the machine file's devices")
    .addOption(quick.conflicts(["runs", "seed", "trace", "traceEvery", "report", "capture", "profile"]))
    .option(
      "--runs <n>",
      "run on n machines within the tolerances, one for each seed from --seed up",
      wholeNumber(1, MOST_RUNS),
    )
    .addOption(threads.default(availableParallelism(), "one for each core"))
    .option(
      "--shard <k/n>",
      "for parallel CI jobs: do only the kth of n shares of the programs, or of the runs of --runs",
      parseShard,
    );
}

function parseShard(text: string): Shard {
  const [index, count] = /^(\d{1,6})\/(\d{1,6})$/.exec(text)?.slice(1).map(Number) ?? [0, 0];
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError("Give a part and the number of parts, counting from 1, such as 2/8.");
}

/** Every nth item, so that neighbours, which tend to take equally long, go to different shards. */
export function inShard<T>(items: readonly T[], { index, count }: Shard = { index: 1, count: 1 }): T[] {
  return items.filter((_, i) => i % count === index - 1);
}

export function checkRecording(flags: DryRunFlags, files: number): void {
  const { trace, traceEvery, report, capture, profile, runs = 1 } = flags;
  const name = Object.entries({ trace, report, capture, profile, "trace-every": traceEvery }).find(([, it]) => it)?.[0];
  if (!name) return;
  if (files > 1)
    throw new InputError(`--${name} records one run, but there are ${files} programs.`, "Name one program.");
  if (runs > 1) {
    const hint = "Find the worst run without it; then record that one with --runs 1 and its --seed.";
    throw new InputError(`--${name} records one run, but --runs asks for ${runs}.`, hint);
  }
}

/** The command that makes one seed's run again. */
export function replayCommand(file: string, flags: DryRunFlags, seed: number): string {
  const words = [
    ...["mprog", "dry-run", file.replace(/^-(?=.)/, "./-")],
    ...(flags.machine === undefined ? [] : ["--machine", flags.machine]),
    ...(flags.offsets === undefined ? [] : ["--offsets", flags.offsets]),
    ...(flags.simulator ? ["--simulator"] : []),
    ...(flags.blockDelete ? ["--block-delete"] : []),
    ...(flags.maxSteps === undefined ? [] : ["--max-steps", String(flags.maxSteps)]),
    ...(flags.runs === undefined ? [] : ["--runs", "1"]),
    ...["--seed", String(seed)],
  ];
  return words.map((word) => (/^[\w./:@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(" ");
}
