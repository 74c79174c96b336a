// A session's commands, one at a time: each is linted from the present state, run, judged, and leaves a new state.
import { gaugesFor, type Job, ranOn, recordsToRun } from "../job.js";
import { type Diagnostic, InputError, isError } from "../lang/diagnostic.js";
import type { IrRecord, Point } from "../lang/ir.js";
import { createJudge } from "../runtime/judge/judge.js";
import { Windows } from "../runtime/outputs/windows.js";
import { notRun } from "../runtime/result.js";
import type { Run } from "../runtime/run.js";
import type { Table } from "../runtime/tables.js";
import type { Observer } from "../runtime/tick.js";
import { withArmed } from "./armed-outputs.js";
import type { Connection } from "./connection.js";
import { Executor, type PassOutcome } from "./executor.js";
import type { JogMotion, SessionOperator } from "./operator.js";
import { type Prepared, prepareCommand, type Request } from "./prepare-command.js";
import { movedTo, type RetainedState, type Setup } from "./retained-state.js";
import type { CommandResult } from "./types.js";

export interface CommandSetup extends Setup {
  emulated: boolean;
  fast: boolean;
  seed: number;
}

export interface CommandOptions {
  signal?: AbortSignal;
  observers?: (job: Job) => Observer[];
  jog?: JogMotion;
}

export class Commands {
  retained: RetainedState;
  /** The latest move or record of the command under way. */
  reached: IrRecord | undefined;
  /** What the follower sees: one run, whose program changes. */
  readonly run: Run;
  connection!: Connection;
  executor!: Executor;
  readonly setup: CommandSetup;
  private current: { prepared: Prepared; judge: Required<Observer>; records(): Iterable<IrRecord> } | undefined;
  /** The outputs and pulses that wait for the next move of a text. */
  private armed: IrRecord[] = [];
  private readonly tables = new Map<string, Table>();
  private readonly operator: SessionOperator;

  /** The `monitor` sees every reading and record, also between commands. */
  constructor(setup: CommandSetup, retained: RetainedState, operator: SessionOperator, monitor: Required<Observer>) {
    [this.setup, this.retained, this.operator] = [setup, retained, operator];
    const windows = new Windows();
    const observer = windows.around({
      tick: (tick) => {
        monitor.tick(tick);
        if (!this.current) return;
        if (tick.record && tick.record !== this.reached) this.reached = tick.record;
        this.current.judge.tick(tick);
      },
      record: (record, seconds) => {
        if (!this.current) return;
        this.reached = record;
        this.current.prepared.onRecord(record);
        this.current.judge.record(record, seconds);
        monitor.record(record, seconds);
      },
    });
    const records = (): Iterable<IrRecord> => this.current?.records() ?? [];
    this.run = { machine: setup.machine, records, tables: this.tables, operator, observer, windows, inSession: true };
  }

  get planMm(): Point {
    return this.connection.follower.planMm;
  }

  /** `onStop` hears of a stop or a fault between two commands. */
  start(connection: Connection, onStop: () => void): void {
    this.connection = connection;
    this.executor = new Executor(connection, this.run, this.operator, this.setup.fast, onStop);
  }

  /** Brings the machine to rest with its outputs safe, does the work, and goes on from wherever that leaves the plan. */
  async atRest(work?: () => void | Promise<void>): Promise<void> {
    try {
      await this.executor.atRest(work);
    } finally {
      this.armed = [];
      this.retained = movedTo(this.retained, this.planMm);
    }
  }

  async perform(request: Request, { signal, observers, jog }: CommandOptions = {}): Promise<CommandResult> {
    let prepared: Prepared;
    try {
      signal?.throwIfAborted();
      prepared = await prepareCommand(request, this.retained, this.setup, signal);
    } catch (error) {
      if (signal?.aborted) return this.notRun([], true);
      throw error;
    }
    const { job } = prepared;
    try {
      if (signal?.aborted) return this.notRun(job.diagnostics, true);
      const diagnostics = job.diagnostics.some(isError) ? job.diagnostics : [...job.diagnostics, ...this.admit(job)];
      if (diagnostics.some(isError)) return this.notRun(diagnostics);
      // A program finds the outputs as a dry run does.
      if ("file" in request) await this.executor.atRest();
      if (signal?.aborted) return this.notRun(diagnostics, true);
      this.operator.jog = jog;
      return { ...(await this.runPrepared(prepared, "text" in request, observers)), diagnostics };
    } finally {
      this.operator.jog = undefined;
      job.program.close();
    }
  }

  notRun(diagnostics: Diagnostic[], interrupted = false): CommandResult {
    const { seed } = this.setup;
    const judgedOn = this.connection.follower.tick.trueMm ? "true" : "laser";
    const rest = { ...ranOn(this.setup), seed, judgedOn, lastLine: 0, interrupted, diagnostics };
    return { ...notRun(this.setup.rig), ...rest } as CommandResult;
  }

  /** What only the open machine can tell, such as an output that a rig module lacks. */
  private admit(job: Job): readonly Diagnostic[] {
    try {
      this.connection.admit?.(job);
      return [];
    } catch (error) {
      if (error instanceof InputError && error.diagnostics.length > 0) return error.diagnostics;
      throw error;
    }
  }

  private async runPrepared(
    prepared: Prepared,
    isText: boolean,
    observers: CommandOptions["observers"],
  ): Promise<Omit<CommandResult, "diagnostics">> {
    const [armed, fromMm] = [isText ? this.armed : [], this.planMm];
    const job = armed.some(({ op }) => op === "pulses")
      ? { ...prepared.job, uses: new Set([...prepared.job.uses, "pulses"]) }
      : prepared.job;
    let left: IrRecord[] = [];
    const records = (): Iterable<IrRecord> =>
      withArmed(armed, recordsToRun(job, job.program), fromMm, (last) => (left = last));
    let judge: ReturnType<typeof createJudge> | undefined;
    const begin = (hasReadings: boolean): void => {
      const { tick } = this.connection.follower;
      this.tables.clear();
      for (const [key, table] of job.tables) this.tables.set(key, table);
      judge = createJudge(job.machine, job.expects, gaugesFor(job), observers?.(job) ?? [], tick.seconds);
      // A command that takes no time is judged on the reading before it.
      if (hasReadings) judge.tick({ ...tick, record: undefined, motion: undefined, windows: undefined });
      this.current = { prepared, judge, records };
    };
    const { ended, interrupted, fault } = await new Promise<PassOutcome>((resolve) => {
      const finish = (outcome: PassOutcome): void => {
        this.current = undefined;
        resolve(outcome);
      };
      this.executor.perform({ last: prepared.endsProgram, begin, finish });
    });
    const { reached, planMm } = this;
    this.reached = undefined;

    // They have not taken effect, but the next command's lint must know of them.
    if (!ended) for (const record of left) prepared.onRecord(record);
    if (ended || isText) this.armed = ended ? [] : left.filter(({ op }) => op !== "disable");
    if (judge) this.retained = prepared.after(planMm, interrupted || fault ? { reached } : undefined);
    if (ended) this.retained = movedTo(this.retained, planMm);
    if (fault) fault.record ??= reached;
    judge ??= createJudge(job.machine, job.expects, [], []);
    const result = judge.result({ ...ranOn(this.setup), seed: this.setup.seed, interrupted }, fault);
    const loop = this.connection.follower.timing?.();
    return { ...result, ...(loop && { loop }), ...(job.restart && { restart: job.restart }) };
  }
}
