// Drives the rig through a measurement.
import type { Command } from "commander";
import { type Measurement, programOf, readingsFile, withoutTables } from "../../calibrate/measurement.js";
import type { Source } from "../../calibrate/table/source.js";
import { InputError, isError } from "../../lang/diagnostic.js";
import { writeFileAtomically } from "../../lang/write-file.js";
import type { Machine } from "../../machine/machine.js";
import { rigName } from "../../report/wording.js";
import { Fault } from "../../runtime/fault.js";
import { Interrupted } from "../exit.js";
import { addOptions, RIG_OPTIONS } from "../options.js";
import { rigKindOf, type RunFlags } from "../run-options.js";

export interface MeasuringFlags extends Pick<RunFlags, "rig" | "seed" | "yes" | "home" | "wireLog"> {
  measure?: boolean;
  save?: string;
}

export const MEASURING_GROUP = "Measuring on the rig:";

/** Options that are added after these join their group in the help. */
export function addMeasuringOptions(command: Command): Command {
  command
    .optionsGroup(MEASURING_GROUP)
    .option("--measure", "make the measurement on the machine's rig, in place of reading a file")
    .option("--save <file.csv>", "keep the readings");
  return addOptions(command, ...RIG_OPTIONS);
}

/** The readings as a file's text. A fault or the operator's stop is thrown, once what was read has been saved. */
export async function measure(measurement: Measurement, machine: Machine, flags: MeasuringFlags): Promise<Source> {
  const [{ prepareJob }, { runInTerminal }] = await Promise.all([import("../../job.js"), import("../running.js")]);
  const { observer, attach } = measurement;
  const { rig, seed, yes, home, wireLog, save } = flags;
  const job = await prepareJob(
    programOf(measurement),
    withoutTables(measurement.machine ?? machine),
    rigKindOf(machine, flags),
  );
  const refusal = job.diagnostics.find(isError);
  if (refusal)
    throw new InputError(`The measurement cannot be made: ${refusal.message}`, `${refusal.hint} Nothing has moved.`);

  const result = await runInTerminal(job, { rig, seed, yes, home, wireLog }, { observers: [observer], attach });
  const readings = readingsFile(measurement, ` on ${rigName(result.rig)}${result.ok ? "" : ", cut short"}`);
  const saving = save && measurement.rows().length > 1;
  if (saving) writeFileAtomically(save, readings.text);
  const kept = saving ? `No table was made. The readings so far are in ${save}.` : "Nothing was written.";
  if (result.fault) throw new Fault(result.fault.code, `${result.fault.message} ${kept}`);
  if (result.interrupted) throw new Interrupted(kept);
  return readings;
}
