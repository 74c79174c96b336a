// What a learned table is tied to: the program, and the settings that shape the error along its path.
import { InputError } from "../../lang/diagnostic.js";
import type { IrRecord } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { CHECKPOINT_SAMPLES, isInStep } from "../../runtime/replay.js";
import type { LearnedTable, Tables } from "../../runtime/tables.js";
import { changedConditions, conditionsOf } from "./conditions.js";
import { hasReached, retimedTrims } from "./retiming.js";
import { type Walk, walk } from "./walk.js";

/** Five minutes at 5 kHz. */
export const MOST_SAMPLES = 1_500_000;

export interface ReferencePath extends Pick<LearnedTable, "checkpointsMm" | "settings" | "conditions" | "anchors"> {
  /** For each sample, 1 if the piezo follows the plan in it, and so can act on a trim. */
  trimmable: Uint8Array;
}

export function referencePathOf(records: Iterable<IrRecord>, machine: Machine, tables: Tables): ReferencePath {
  const [checkpointsMm, places]: number[][] = [[], []];
  const trimmable = new Uint8Array(MOST_SAMPLES + 1);
  const { samples, program, byMoves } = walk(records, machine, ({ index, planMm, mode, move, intoMm, restTicks }) => {
    if (index % CHECKPOINT_SAMPLES === 0) {
      checkpointsMm.push(...planMm);
      places.push(move, intoMm, restTicks);
    }
    trimmable[index] = Number(mode === "coupled" || mode === "fine");
    return index < MOST_SAMPLES;
  });
  if (samples > MOST_SAMPLES) {
    const message = `The program moves for over ${MOST_SAMPLES * machine.periodSeconds} s, too long to learn.`;
    throw new InputError(message, "Put the part that needs learning in a program of its own.");
  }
  return {
    checkpointsMm: Float64Array.from(checkpointsMm),
    settings: byMoves.settings,
    conditions: conditionsOf(machine, byMoves.corrections, tables),
    anchors: { program, places: Float64Array.from(places) },
    trimmable: trimmable.slice(0, samples),
  };
}

function changedSettings(table: LearnedTable, now: Walk, machine: Machine, tables: Tables): string | undefined {
  const { settings, corrections } = table.anchors ? now.byMoves : now.bySamples;
  if (settings !== table.settings) return "its gains, modes or compensation differ";
  return table.conditions && changedConditions(table.conditions, conditionsOf(machine, corrections, tables));
}

/** How the plan or the machine differs from the one that the table was learned on, if it does. */
export function staleness(
  table: LearnedTable,
  records: Iterable<IrRecord>,
  machine: Machine,
  tables: Tables,
): string | undefined {
  let parted: string | undefined;
  const now = walk(records, machine, ({ index, planMm, record }) => {
    if (!isInStep(table, index, planMm)) parted = `its path or timing differs from line ${record?.sourceLine} on`;
    return parted === undefined;
  });
  if (parted) return parted;
  if (3 * now.samples !== table.trimsMm.length) return "it now ends sooner";
  return changedSettings(table, now, machine, tables);
}

/**
 * If the moves and the limits are those that the table was learned with, only the planner can have changed the plan.
 * Gives the table as it applies to this one, or else what other change forbids that.
 */
export function retimed(
  table: LearnedTable,
  records: Iterable<IrRecord>,
  machine: Machine,
  tables: Tables,
): LearnedTable | string | undefined {
  if (!table.anchors) return undefined;
  const { program, places } = table.anchors;
  const [checkpointsMm, reachedAt]: number[][] = [[], []];
  let [inStep, sameSamples] = [true, 0];
  const now = walk(records, machine, (sample) => {
    if (sample.index % CHECKPOINT_SAMPLES === 0) {
      checkpointsMm.push(...sample.planMm);
      if ((inStep &&= isInStep(table, sample.index, sample.planMm))) sameSamples = sample.index;
    }
    while (3 * reachedAt.length < places.length && hasReached(sample, places, reachedAt.length)) {
      reachedAt.push(sample.index);
    }
    // Beyond this, too little of the table could be of use.
    return sample.index < 4 * MOST_SAMPLES;
  });
  if (now.program !== program || now.samples > 4 * MOST_SAMPLES) return undefined;
  return (
    changedSettings(table, now, machine, tables) ?? {
      ...table,
      checkpointsMm: Float64Array.from(checkpointsMm),
      ...retimedTrims(table.trimsMm, { samples: now.samples, sameSamples, reachedAt }, machine.periodSeconds),
    }
  );
}
