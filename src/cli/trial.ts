// A run that a command makes for a purpose of its own, with a trim of the plan that exists only in memory.
import { withLoad } from "../calibrate/learning/round-trip.js";
import { type Job, prepareJob } from "../job.js";
import { InputError } from "../lang/diagnostic.js";
import type { RecordOf } from "../lang/ir.js";
import type { Program } from "../lang/program.js";
import { withRecords } from "../lang/with-records.js";
import type { RigKind } from "../lint/rule.js";
import type { Machine } from "../machine/machine.js";
import { DEFAULT_SEED } from "../open-rig.js";
import { Fault } from "../runtime/fault.js";
import { type LearnedTable, tableKey } from "../runtime/tables.js";
import type { Observer } from "../runtime/tick.js";
import { Interrupted } from "./exit.js";
import { type RunFlags, rigKindOf } from "./run-options.js";
import { runInTerminal } from "./running.js";

const LOAD: RecordOf<"load"> = { op: "load", table: "learned", path: "trial", sourceLine: 1 };

export interface Trials {
  /** Without the program's own `load learned`, whose file need not exist yet. */
  job: Job;
  /** Throws unless the program gets to its end. */
  run: (table: LearnedTable, observer: Observer) => Promise<void>;
}

export function requireTickRig(rig: RigKind): RigKind {
  if (rig === "sim" || rig === "module") return rig;
  throw new InputError(
    `This needs a rig that takes a command on every servo tick, which devices on links do not.`,
    "Use the simulator or a --rig module.",
  );
}

export async function prepareTrials(program: Program, machine: Machine, flags: RunFlags): Promise<Trials> {
  const rig = requireTickRig(rigKindOf(machine, flags));
  const unload = { op: "disable", feature: "learned", sourceLine: 1 } as const;
  const linted = withRecords(program, (listener) => withLoad(program.records(listener), unload));
  const job = await prepareJob(linted, machine, rig);
  const loading = withRecords(program, (listener) => withLoad(program.records(listener), LOAD));
  // Each trial has noise of its own, and none has that of a later run with the same seed.
  let seed = flags.seed ?? DEFAULT_SEED;
  return {
    job,
    async run(table, observer) {
      const tables = new Map([...job.tables, [tableKey(LOAD), table]]);
      seed = (seed + 1) >>> 0;
      const trial = { ...job, program: loading, tables };
      const { fault, interrupted } = await runInTerminal(trial, { rig: flags.rig, seed }, { observers: [observer] });
      if (fault) throw new Fault(fault.code, `${fault.file ?? program.file}:${fault.line}: ${fault.message}`);
      if (interrupted) throw new Interrupted("Nothing was written.");
    },
  };
}
