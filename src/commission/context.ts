// What the command gives to a sequence of commissioning steps, and what it takes from one.
import type { RunExperiment } from "../calibrate/measurement.js";
import type { TomlKeys } from "../machine/edit-toml.js";
import type { Machine } from "../machine/machine.js";
import type { ErrorMapTable, HysteresisTable } from "../runtime/tables.js";

/** Keys of the machine file, nested as there, such as `{ axis: { X: { screw: { lead: "2 mm" } } } }`. */
export type Keys = TomlKeys;

/** Each with its `axis`. */
export type MeasuredTables = readonly (HysteresisTable | ErrorMapTable)[];

export interface StepContext {
  /** Names what comes next, for the progress bar. Throws `Stopped` if the operator has asked for that. */
  step(this: void, name: string): void;
  /** The machine as its file would be written with these, read by the real reader, with its tables in memory. */
  machineWith(this: void, keys: Keys, tables?: MeasuredTables): Machine;
  /** Experiments on that machine's simulator, under emulators of its devices if it has any. */
  simulate<Result>(
    this: void,
    machine: Machine,
    seed: number,
    use: (run: RunExperiment) => Promise<Result>,
  ): Promise<Result>;
}

export interface Commissioned {
  keys: Keys;
  tables: MeasuredTables;
  /** What was not measured and why, a sentence each. The machine file repeats them. */
  notMeasured: string[];
}
