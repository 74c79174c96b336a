// What a learned table is tied to: the planned path in time, and the settings that shape the error along it.
import { createHash } from "node:crypto";
import { InputError } from "../../lang/diagnostic.js";
import type { IrRecord, Mode } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { Planner } from "../../runtime/planner/planner.js";
import { CHECKPOINT_SAMPLES, isInStep } from "../../runtime/replay.js";
import type { LearnedTable, Tables } from "../../runtime/tables.js";
import { changedConditions, conditionsOf } from "./conditions.js";

/** Five minutes at 5 kHz. */
export const MOST_SAMPLES = 1_500_000;

/** What the digest covers. Stored tables hold that digest, so anything further belongs in their conditions. */
const SETTINGS = new Set<IrRecord["op"]>([
  "pid",
  "lead",
  "notch",
  "lowpass",
  "handover",
  "enable",
  "disable",
  "load",
  "cutting",
]);

export interface Route extends Pick<LearnedTable, "checkpointsMm" | "settings" | "conditions"> {
  /** For each sample, 1 if the piezo follows the plan in it, and so can act on a trim. */
  trimmable: Uint8Array;
}

function isAboutLearning(record: IrRecord): boolean {
  if (record.op === "disable") return record.feature === "learned";
  return record.op === "load" && record.table === "learned";
}

/** Plans the records, shows each sample to `visit` until it returns false, and gives a digest of the settings. */
function walk(
  records: Iterable<IrRecord>,
  machine: Machine,
  visit: (sample: number, planMm: Float64Array, mode: Mode, record: IrRecord | undefined) => boolean,
): { samples: number; settings: string; corrections: [number, IrRecord][] } {
  const planner = new Planner(records, machine);
  const hash = createHash("sha256").update(JSON.stringify(machine.axes.map((axis) => [axis.gains, axis.coarseGains])));
  const corrections: [number, IrRecord][] = [];
  let samples = 0;
  let lastMode: Mode = "coupled";
  for (let step = planner.next(); step !== "end"; step = planner.next()) {
    const { positionMm, mode, record } = planner.reference;
    if (step !== "tick" && ["air", "thermal", "load"].includes(step.op)) corrections.push([samples, step]);
    if (step === "tick") {
      if (mode !== lastMode) hash.update(`${samples}${(lastMode = mode)}`);
      if (!visit(samples++, positionMm, mode, record)) break;
    } else if (SETTINGS.has(step.op) && !isAboutLearning(step)) {
      // Neither a line's number nor a table's folder changes the motion.
      const fields = Object.entries(step).filter(([key]) => !["sourceLine", "sourceFile", "path"].includes(key));
      hash.update(JSON.stringify([samples, fields.sort()]));
    }
  }
  return { samples, settings: hash.digest("hex").slice(0, 16), corrections };
}

export function routeOf(records: Iterable<IrRecord>, machine: Machine, tables: Tables): Route {
  const checkpointsMm: number[] = [];
  const trimmable = new Uint8Array(MOST_SAMPLES + 1);
  const { samples, settings, corrections } = walk(records, machine, (sample, planMm, mode) => {
    if (sample % CHECKPOINT_SAMPLES === 0) checkpointsMm.push(...planMm);
    trimmable[sample] = Number(mode === "coupled" || mode === "fine");
    return sample < MOST_SAMPLES;
  });
  if (samples > MOST_SAMPLES) {
    const message = `The program moves for over ${MOST_SAMPLES * machine.periodSeconds} s, too long to learn.`;
    throw new InputError(message, "Put the part that needs learning in a program of its own.");
  }
  return {
    checkpointsMm: Float64Array.from(checkpointsMm),
    settings,
    conditions: conditionsOf(machine, corrections, tables),
    trimmable: trimmable.slice(0, samples),
  };
}

/** How the program or the machine differs from the one that the table was learned on, if it does. */
export function staleness(
  table: LearnedTable,
  records: Iterable<IrRecord>,
  machine: Machine,
  tables: Tables,
): string | undefined {
  let parted: string | undefined;
  const { samples, settings, corrections } = walk(records, machine, (sample, planMm, _, record) => {
    if (!isInStep(table, sample, planMm)) parted = `its path or timing differs from line ${record?.sourceLine} on`;
    return parted === undefined;
  });
  if (parted) return parted;
  if (3 * samples !== table.trimsMm.length) return "it now ends sooner";
  if (settings !== table.settings) return "its gains, modes or compensation differ";
  return table.conditions && changedConditions(table.conditions, conditionsOf(machine, corrections, tables));
}
