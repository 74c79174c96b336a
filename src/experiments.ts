// Runs experiments one after another on one machine. It is opened once, since opening may home a rig or reset a device.
import { resolve } from "node:path";
import { tableText } from "./calibrate/formats.js";
import { type Experiment, programOf, type RunExperiment } from "./calibrate/measurement.js";
import { type HardwareOptions, withHardware } from "./hardware.js";
import { type JobOptions, prepareJob, runJob, usesDevices } from "./job.js";
import { InputError, isError } from "./lang/diagnostic.js";
import type { RigKind } from "./lint/rule.js";
import type { Machine } from "./machine/machine.js";
import { openTickRig } from "./open-rig.js";
import { Fault } from "./runtime/fault.js";
import { Stopped } from "./runtime/follow/follower.js";
import { awaitClimate } from "./runtime/hardware.js";
import { reusable } from "./runtime/reusable-rig.js";

export type ExperimentOptions = JobOptions & Pick<HardwareOptions, "emulated">;

/** The operator's stop is thrown as `Stopped`. */
export async function withExperiments<Result>(
  machine: Machine,
  kind: RigKind,
  options: ExperimentOptions,
  use: (run: RunExperiment) => Promise<Result>,
): Promise<Result> {
  const { observers = [] } = options;
  let { home } = options;

  async function run(experiment: Experiment, open: JobOptions, before?: () => Promise<void>): Promise<void> {
    const { title, observer, attach = () => [] } = experiment;
    const job = await prepareJob(programOf(experiment), machineOf(experiment, machine), kind);
    const refusal = job.diagnostics.find(isError);
    if (refusal) throw new InputError(`The ${title} cannot be made: ${refusal.message}`, refusal.hint);
    if (options.operator?.stopping) throw new Stopped();

    await before?.();
    const all = observer ? [...observers, observer] : observers;
    const { fault, interrupted } = await runJob(job, { ...options, ...open, home, attach, observers: all });
    home = false;
    if (fault) throw new Fault(fault.code, `In the ${title}: ${fault.message}`);
    if (interrupted) throw new Stopped();
  }

  if (usesDevices({ rig: kind })) {
    return withHardware(machine, options, (hardware) =>
      use(async (experiment) => {
        await run(experiment, { hardware }, () => awaitClimate(hardware));
        for (const { device } of hardware.devices) await device.sensor?.pause();
      }),
    );
  }
  const opened = await openTickRig(machine, kind, options);
  const rig = reusable(opened, machine);
  try {
    return await use((experiment) => run(experiment, { rig }, () => rig.returnToZero()));
  } finally {
    await opened.close?.();
  }
}

function machineOf({ title, machine: own, tables = [] }: Experiment, opened: Machine): Machine {
  const machine = own ?? opened;
  if (tables.length === 0) return machine;
  const named = tables.map((table) => ({
    ...{ kind: table.kind, axis: table.axis!, text: tableText(table, title) },
    path: resolve(`the ${table.kind} table of ${table.axis}`),
    locate: () => ({ file: `The ${title}'s tables`, line: 1, column: 1, endColumn: 1 }),
  }));
  return { ...machine, tables: [...machine.tables, ...named] };
}
