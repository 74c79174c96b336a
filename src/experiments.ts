// Runs experiments one after another on one machine. A rig is opened once, since opening may home it.
import { type Experiment, programOf, type RunExperiment } from "./calibrate/measurement.js";
import { DEFAULT_SEED, type JobOptions, openTickRig, prepareJob, runJob, usesDevices } from "./job.js";
import { InputError, isError } from "./lang/diagnostic.js";
import type { IrRecord } from "./lang/ir.js";
import type { RigKind } from "./lint/rule.js";
import type { Machine } from "./machine/machine.js";
import { Fault } from "./runtime/fault.js";
import { Stopped } from "./runtime/follow/follower.js";
import { reusable } from "./runtime/reusable-rig.js";
import { tableKey } from "./runtime/tables.js";

/** The operator's stop is thrown as `Stopped`. */
export async function withExperiments<Result>(
  machine: Machine,
  kind: RigKind,
  options: JobOptions,
  use: (run: RunExperiment) => Promise<Result>,
): Promise<Result> {
  const { seed = DEFAULT_SEED, observers = [] } = options;
  const opened = usesDevices({ rig: kind }) ? undefined : await openTickRig(machine, kind, { ...options, seed });
  const rig = opened && reusable(opened, machine);

  async function run(experiment: Experiment): Promise<void> {
    const { title, observer, attach = () => [], tables = [] } = experiment;
    const job = await prepareJob(programOf(experiment), experiment.machine ?? machine, kind);
    const refusal = job.diagnostics.find(isError);
    if (refusal) throw new InputError(`The ${title} cannot be made: ${refusal.message}`, refusal.hint);

    const loads = tables.map(({ kind: table, axis }, i) => ({
      ...({ op: "load", table, axes: [axis!], path: String(i), sourceLine: 0 } satisfies IrRecord),
    }));
    const loaded = {
      ...job,
      program: programOf({ title, records: [...loads, ...experiment.records] }),
      tables: new Map([...job.tables, ...loads.map((load, i) => [tableKey(load), tables[i]] as const)]),
    };
    await rig?.returnToZero();
    const all = observer ? [...observers, observer] : observers;
    const { fault, interrupted } = await runJob(loaded, { ...options, rig, attach, observers: all });
    if (fault) throw new Fault(fault.code, `In the ${title}: ${fault.message}`);
    if (interrupted) throw new Stopped();
  }

  try {
    return await use(run);
  } finally {
    await opened?.close?.();
  }
}
