// The one way from a program to a result, for the command line and the library alike: lint it, open a rig, run, judge.
import type { Simulator } from "./drivers/sim/simulator.js";
import type { HardwareOptions } from "./hardware.js";
import { type Diagnostic, InputError, isError } from "./lang/diagnostic.js";
import { type IrRecord, isMotion } from "./lang/ir.js";
import { IDLE, type PassListener, type Program, recordsOf } from "./lang/program.js";
import { withRecords } from "./lang/with-records.js";
import { lint } from "./lint/lint.js";
import { withMachineTables } from "./lint/machine-tables.js";
import type { StartState } from "./lint/start-state.js";
import type { RigKind } from "./lint/rule.js";
import { followerOf } from "./machine/devices.js";
import type { Machine } from "./machine/machine.js";
import { DEFAULT_SEED, openTickRig, type RigOptions } from "./open-rig.js";
import type { Attachment } from "./runtime/attachment.js";
import type { Hardware } from "./runtime/device.js";
import { Fault } from "./runtime/fault.js";
import type { Follower } from "./runtime/follow/follower.js";
import { tickFollower } from "./runtime/follow/tick.js";
import { FormGauge, type JudgedTool } from "./runtime/form-error.js";
import { ContourGauge } from "./runtime/judge/contour.js";
import { ExpectList } from "./runtime/judge/expect-list.js";
import type { Gauge } from "./runtime/judge/gauge.js";
import { createJudge } from "./runtime/judge/judge.js";
import { pulseTally } from "./runtime/judge/pulse-tally.js";
import { scanGauge } from "./runtime/judge/scan-gauge.js";
import { LineTally } from "./runtime/line-tally.js";
import { machiningAttachments, machiningGauges } from "./runtime/machining/equipment.js";
import { drivenBy } from "./runtime/outputs/levels.js";
import { checkModuleOutputs, type DrivenOutput } from "./runtime/outputs/module-outputs.js";
import { Windows } from "./runtime/outputs/windows.js";
import type { LoopResult, RanOn, Restart, RunResult } from "./runtime/result.js";
import type { Rig } from "./runtime/rig.js";
import { type Operator, type Run, UNATTENDED } from "./runtime/run.js";
import type { ScanSetup } from "./runtime/scan/conditions.js";
import { withScanTimes } from "./runtime/scan/duration.js";
import { withScans } from "./runtime/scan/expand.js";
import { sequence } from "./runtime/sequencer.js";
import { machineFor, type Tables } from "./runtime/tables.js";
import type { Observer } from "./runtime/tick.js";

/** A program that has been held against a machine and a kind of rig. It may run if no diagnostic is an error. */
export interface Job {
  program: Program;
  machine: Machine;
  rig: RigKind;
  /** Emulators stand in for the machine file's devices, in virtual time. */
  emulated?: boolean;
  diagnostics: Diagnostic[];
  tables: Tables;
  /** The ops, metrics and kinds of table that the program uses, so that a run pays for nothing else. */
  uses: ReadonlySet<string>;
  expects: ExpectList;
  driven: ReadonlyMap<string, DrivenOutput>;
  lines: LineTally;
  restart?: Restart;
  /** In a session: what its earlier commands have left. */
  startState?: StartState;
}

export interface JobOptions extends RigOptions, Pick<HardwareOptions, "ports" | "log"> {
  observers?: readonly Observer[];
  operator?: Operator;
  /** The job's `gaugesFor`, made beforehand for observers that read them. Each has seen a tick before those do. */
  gauges?: Gauge[];
  /** A rig that is open already, and stays so. */
  rig?: Rig;
  /** Devices that are connected already, and stay so. */
  hardware?: Hardware;
  /** Replaces the attachments that the program calls for, as a calibration does that steps the leveling table. */
  attach?: (rig: Rig) => Attachment[];
  /** Home the devices first, in the same connection. */
  home?: boolean;
}

export async function prepareJob(
  program: Program,
  machine: Machine,
  rig: RigKind = machine.rig,
  startState?: StartState,
): Promise<Job> {
  const uses = new Set<string>(machine.tables.flatMap(({ kind }) => ["load", kind]));
  const driven = new Map<string, DrivenOutput>();
  let expects = new ExpectList(machine);
  let lines = new LineTally();
  function* noting(listener: PassListener): Generator<IrRecord> {
    // A rule may make a pass of its own, which must not count each `expect` again.
    const [list, tally] = [new ExpectList(machine), new LineTally()];
    function note(record: IrRecord): void {
      list.note(record);
      uses.add(record.op);
      if (record.op === "expect") uses.add(record.metric);
      if (record.op === "load") uses.add(record.table);
      if (record.op === "enable") uses.add(record.feature);
      const output = drivenBy(record);
      const key = `${output?.kind} ${output?.output}`;
      if (output && !driven.has(key)) driven.set(key, { ...output, place: program.locate(record) });
    }
    for (const record of program.records({ ...listener, expect: (line, runs) => list.onExpectLine(line, runs) })) {
      if ((!isMotion(record) && record !== IDLE) || record.op === "asphere") note(record);
      tally.note(record);
      yield record;
    }
    [expects, lines] = [list, tally];
  }
  const { diagnostics, tables } = await lint(withRecords(program, noting), machine, { rig, startState });
  const planned = machineFor(tables, machine);
  return { program, machine: planned, rig, diagnostics, tables, uses, expects, driven, lines, startState };
}

/** For the machine's own devices, emulated, unless it has none or the `simulator` is asked for. */
export async function prepareDryRun(program: Program, machine: Machine, simulator = false): Promise<Job> {
  const job = await prepareJob(program, machine, simulator ? "sim" : machine.rig);
  return { ...job, emulated: usesDevices(job) };
}

export function usesDevices({ rig }: Pick<Job, "rig">): boolean {
  return rig !== "sim" && rig !== "module";
}

/** The fields by which a result says what it ran on. */
export function ranOn({ rig, emulated = false, machine }: Pick<Job, "rig" | "emulated" | "machine">): RanOn {
  if (!usesDevices({ rig })) return { rig };
  return { rig, emulated, devices: machine.devices.map(({ name, driver }) => ({ name, driver })) };
}

export function refuseErrors(diagnostics: readonly Diagnostic[]): void {
  const errors = diagnostics.filter(isError);
  if (errors.length === 0) return;
  const [{ file, line, message, hint }] = errors;
  throw new InputError(`${file}:${line}: ${message}`, hint, errors);
}

/** Faults of the machine are part of the result. A job with errors is refused. */
export async function runJob(job: Job, options: JobOptions = {}): Promise<RunResult> {
  const { machine, tables } = job;
  const program = withMachineTables(job.program, machine);
  const { seed = DEFAULT_SEED, operator = UNATTENDED, observers = [], gauges = gaugesFor(job) } = options;
  refuseErrors(job.diagnostics);

  const judge = createJudge(machine, job.expects, gauges, observers);
  const windows = drivesOutputs(job) ? new Windows() : undefined;
  const observer = windows?.around(judge) ?? judge;
  const run: Run = { machine, records: () => recordsToRun(job, program), tables, operator, observer, windows };
  let fault: Fault | undefined;
  let loop: LoopResult | undefined;
  const noteFault = (error: unknown): void => {
    if (!(error instanceof Fault)) throw error;
    fault ??= error;
  };
  async function follow(follower: Follower | undefined): Promise<void> {
    if (follower) await sequence(follower, run).catch(noteFault);
    loop = follower?.timing?.();
  }
  await (usesDevices(job) ? onDevices : onTickRig)(job, run, options, follow).catch(noteFault);
  const result = judge.result({ ...ranOn(job), seed, interrupted: operator.stopping }, fault);
  return {
    ...result,
    ...(loop && { loop }),
    ...(job.restart && { restart: job.restart }),
    ...(program.offsets && { offsets: program.offsets }),
  };
}

/** A pass over the job's program, or over one that is made from it, with the motion of its scans. */
export function recordsToRun(job: Job, program: Program): Iterable<IrRecord> {
  const records = recordsOf(program, keepsEverySpeedWord(job));
  return job.uses.has("scan") ? withScans(records, scanSetupOf(job)) : records;
}

/** The same for an estimate, with only the time that they take. */
export function recordsToTime(job: Job): Iterable<IrRecord> {
  const records = recordsOf(job.program, keepsEverySpeedWord(job));
  return job.uses.has("scan") ? withScanTimes(records, scanSetupOf(job)) : records;
}

function keepsEverySpeedWord({ tables }: Job): boolean {
  return [...tables.values()].some((table) => table.kind === "learned" && table.everySpeedWord);
}

export function scanSetupOf(job: Job): ScanSetup {
  return { machine: job.machine, tables: job.tables, onDevices: usesDevices(job), settings: job.startState?.settings };
}

/** Or has windows, which may drive them. An output with a name is made safe after every run. */
function drivesOutputs({ uses, machine }: Job): boolean {
  return machine.outputs.named.length > 0 || ["output", "pulses", "scan"].some((op) => uses.has(op));
}

function toolOf({ rig, emulated, machine }: Job): JudgedTool {
  return rig === "sim" || emulated ? machine.simulation.tool : undefined;
}

export function gaugesFor(job: Job): Gauge[] {
  const { uses, tables } = job;
  const gauges = machiningGauges(uses);
  if (uses.has("contour")) gauges.push(new ContourGauge());
  if (uses.has("asphere") || uses.has("form")) gauges.push(new FormGauge(toolOf(job)));
  if (uses.has("scan")) gauges.push(scanGauge(tables));
  if (uses.has("pulses")) gauges.push(pulseTally());
  return gauges;
}

type Follow = (follower: Follower | undefined) => Promise<void>;

async function onDevices(job: Job, run: Run, options: JobOptions, follow: Follow): Promise<void> {
  if (job.emulated && job.uses.has("cutting"))
    run.operator.note?.("The emulated devices do not feel the cut. With --simulator, its force acts on the stage.");
  const { readyFollower, withHardware } = await import("./hardware.js");
  const use = async (hardware: Hardware, stage?: Simulator): Promise<void> =>
    follow(await readyFollower(hardware, seeingSample(run, stage), options.home));
  const { machine, emulated } = job;
  await (options.hardware ? use(options.hardware) : withHardware(machine, { ...options, emulated }, use));
}

/** No device has inputs, but a dry run's stage may carry a sample. */
export function seeingSample(run: Run, stage: Simulator | undefined): Run {
  const { machine, observer, operator, windows } = run;
  if (!stage?.inputs || !windows) return run;
  if (followerOf(machine) === "timed") {
    operator.note?.("This controller's readings come too late to go with the sample. With --simulator, it is seen.");
    return run;
  }
  return {
    ...run,
    observer: { ...observer, tick: (tick) => observer.tick(Object.assign(tick, { inputs: stage.inputs })) },
  };
}

async function onTickRig(job: Job, run: Run, options: JobOptions, follow: Follow): Promise<void> {
  const { attach = (opened) => machiningAttachments(opened, job) } = options;
  const rig = options.rig ?? (await openTickRig(job.machine, job.rig, options));
  try {
    if (job.rig === "module") checkModule(rig, job, run.operator);
    await follow(tickFollower(rig, { ...run, inRealTime: job.rig === "module" }, attach(rig)));
  } finally {
    if (!options.rig) await rig.close?.();
  }
}

/** Throws an InputError if a rig module lacks what the job needs. */
export function checkModule(rig: Rig, job: Job, operator: Operator): void {
  const { uses, machine, driven } = job;
  if (drivesOutputs(job)) checkModuleOutputs(rig, machine, driven.values());
  if (!rig.output && ["spindle", "coolant", "tool"].some((op) => uses.has(op))) {
    operator.note?.("The rig has no output(), so spindle, coolant and tool words will reach nothing.");
  }
  if (!uses.has("nonlinearity") || rig.quadrature) return;
  throw new InputError(
    "A non-linearity table is loaded, but the rig gives no quadrature signals.",
    "Add `quadrature` to the rig, or take the table out of the program or the machine file. Nothing has moved.",
  );
}
