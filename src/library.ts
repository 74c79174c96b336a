// What a script can do with a program. The commands of the same names go through the same jobs.
import { dirname } from "node:path";
import { type Job, type JobOptions, prepareJob, refuseErrors, runJob, usesDevices } from "./job.js";
import { type Diagnostic, InputError } from "./lang/diagnostic.js";
import type { IrRecord } from "./lang/ir.js";
import { openProgram, programFromText } from "./lang/open.js";
import type { Program } from "./lang/program.js";
import { lint as lintProgram } from "./lint/lint.js";
import { withSagTables } from "./lint/sag-tables.js";
import { compileOptions } from "./machine/compile-options.js";
import { loadMachine } from "./machine/load.js";
import type { Machine } from "./machine/machine.js";
import type { RunResult } from "./runtime/result.js";
import type { OpenRig } from "./runtime/rig.js";
import type { Operator } from "./runtime/run.js";
import type { ConnectOptions, Session } from "./session/types.js";

export interface ProgramOptions {
  /** The program's source, in place of what the file holds. The file then only names it and places its tables. */
  text?: string;
  /** The machine file. By default, the nearest `mprog.toml`, else the reference machine. */
  machine?: string;
  /** Skip the lines that start with `/`. */
  blockDelete?: boolean;
  /** The limit on lines run in loops and calls. */
  maxSteps?: number;
  /** A file of saved work offsets to start with. */
  offsets?: string;
}

/** One servo tick. Arrays are X, Y, Z, and are reused: copy what you keep. */
export interface Sample {
  readonly seconds: number;
  readonly referenceMm: Float64Array;
  readonly measuredMm: Float64Array;
  readonly coarseMm: Float64Array;
  readonly piezoVolts: Float64Array;
  /** Where the rig knows it. */
  readonly trueMm: Float64Array | undefined;
}

export interface SimulateOptions extends ProgramOptions {
  seed?: number;
  /** Decelerates on the path, and gives a result with `interrupted` set. */
  signal?: AbortSignal;
  onSample?(sample: Sample): void;
  /** M0 or a tool change has been reached, and the stage waits until this resolves. If it rejects, the run stops. */
  onPause?(pause: { line: number; tool?: number }): void | Promise<void>;
}

export interface RunOptions extends SimulateOptions {
  /** Opens a rig of your own, in place of the machine file's. */
  rig?: OpenRig;
  /** Needed to move the hardware of a machine file, like the command's `--yes`. */
  yes?: boolean;
  /** Home its devices first, in the same connection. */
  home?: boolean;
}

/** The IR, all in memory. No travel or speed limit applies. Rejects with an InputError if the program has errors. */
export function compile(file: string, options: ProgramOptions = {}): Promise<IrRecord[]> {
  return withProgram(file, options, (program) =>
    withSagTables(() => {
      const diagnostics: Diagnostic[] = [];
      const records = [...program.records({ diagnostic: (found) => diagnostics.push(found) })];
      refuseErrors(diagnostics);
      return records;
    }),
  );
}

/** Everything that is wrong with the program on its machine, in the order of the source. */
export function lint(file: string, options: ProgramOptions = {}): Promise<Diagnostic[]> {
  return withProgram(file, options, async (program, machine) => (await lintProgram(program, machine)).diagnostics);
}

/** Lints, then runs on the simulator. Rejects with an InputError if lint finds errors; a fault is part of the result. */
export function simulate(file: string, options: SimulateOptions = {}): Promise<RunResult> {
  return withProgram(file, options, async (program, machine) =>
    execute(await prepareJob(program, machine, "sim"), options),
  );
}

/** The same on the given rig, or else on the machine file's. */
export function run(file: string, options: RunOptions = {}): Promise<RunResult> {
  return withProgram(file, options, async (program, machine) => {
    const job = await prepareJob(program, machine, options.rig ? "module" : machine.rig);
    if (!usesDevices(job)) return execute(job, options, { openRig: options.rig });
    if (!options.yes) throw new InputError(`${machine.name} is a real machine.`, "Pass `yes: true` to move it.");
    if (!options.onPause && (job.uses.has("pause") || job.uses.has("tool"))) {
      throw new InputError(`${program.file} pauses for an operator.`, "Pass `onPause`. Nothing has moved.");
    }
    return execute(job, options, { home: options.home });
  });
}

/** Opens the machine, and keeps it servoing between commands until the session is closed. */
export async function connect(options: ConnectOptions = {}): Promise<Session> {
  return (await import("./session/connect.js")).connect(options);
}

async function withProgram<Result>(
  file: string,
  { text, machine: machineFile, ...choices }: ProgramOptions,
  use: (program: Program, machine: Machine) => Result | Promise<Result>,
): Promise<Result> {
  const machine = await loadMachine({ machineFile, near: dirname(file) });
  const options = await compileOptions(machine, choices);
  const program = text === undefined ? await openProgram(file, options) : programFromText(text, file, options);
  try {
    return await use(program, machine);
  } finally {
    program.close();
  }
}

async function execute(job: Job, options: SimulateOptions, more: JobOptions = {}): Promise<RunResult> {
  let rejection: { reason: unknown } | undefined;
  const operator: Operator & { holding: boolean } = {
    holding: false,
    feedOverride: 1,
    get stopping(): boolean {
      return rejection !== undefined || options.signal?.aborted === true;
    },
    attend(record): void {
      if (!options.onPause || (record.op === "pause" && record.optional)) return;
      const pause = { line: record.sourceLine, ...(record.op === "tool" && { tool: record.number }) };
      operator.holding = true;
      new Promise((resolve) => resolve(options.onPause?.(pause))).then(
        () => (operator.holding = false),
        (reason: unknown) => (rejection = { reason }),
      );
    },
  };
  const observers = options.onSample ? [{ tick: options.onSample.bind(options) }] : [];
  const result = await runJob(job, { ...more, seed: options.seed, operator, observers });
  if (rejection) throw rejection.reason;
  return result;
}
