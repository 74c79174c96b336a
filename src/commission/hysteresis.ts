// A piezo's hysteresis and creep, from the sweep of `calibrate hysteresis`, with every fine loop open.
import { assessHysteresis, type HysteresisAssessment } from "../calibrate/hysteresis/assess.js";
import { planSweep } from "../calibrate/hysteresis/measure.js";
import { readSweep } from "../calibrate/hysteresis/sweep.js";
import { withoutTables, readingsFile, type RunExperiment } from "../calibrate/measurement.js";
import { tableMismatchOf } from "../calibrate/suitability.js";
import { InputError } from "../lang/diagnostic.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import { HysteresisInverse, majorLoop } from "../models/hysteresis.js";
import type { HysteresisTable } from "../runtime/tables.js";

/** A short move, as a share of the voltage range either side of rest. */
const SHORT_MOVE = 0.01;

export interface MeasuredHysteresis {
  table: HysteresisTable;
  /** Gain for short moves about rest, over the machine file's stroke per volt. It passes 1 if that stroke is too small. */
  smallSignalRatio: number;
  /** Over the whole voltage range, without creep. */
  strokeMm: number;
  /** The gap between the branches of the widest loop, over its height. */
  widthRatio: number;
  creepPerDecade: number;
  /** The readings, the fit, and how well a fit of half of them predicts the rest. */
  assessment: HysteresisAssessment;
}

export async function measureHysteresis(
  run: RunExperiment,
  machine: Machine,
  axis: AxisSpec,
  offVolts = 0,
): Promise<MeasuredHysteresis> {
  const sweep = planSweep(axis, withoutTables(machine), offVolts);
  await run(sweep);
  const assessment = assessHysteresis(readSweep({ ...readingsFile(sweep), file: `The ${sweep.title}` }));
  const { model } = assessment.fit;
  const table: HysteresisTable = { kind: "hysteresis", axis: axis.name, model };
  const mismatch = tableMismatchOf(table, axis);
  if (mismatch)
    throw new InputError(
      `The ${sweep.title} ${mismatch.problem}.`,
      "Check the piezo's stroke and voltages in the machine file, and that its amplifier reaches them.",
    );

  const { minVolts, maxVolts, restVolts, strokeMm } = axis.piezo;
  const shortVolts = SHORT_MOVE * (maxVolts - minVolts);
  const atRest = new HysteresisInverse(model, machine.periodSeconds);
  atRest.reset(restVolts);
  const shortMm = atRest.displacementAt(restVolts + shortVolts) - atRest.displacementAt(restVolts - shortVolts);
  const loop = majorLoop(model);
  return {
    table,
    smallSignalRatio: shortMm / (2 * SHORT_MOVE * strokeMm),
    strokeMm: (loop.strokeMm * (maxVolts - minVolts)) / (model.knotsVolts.at(-1)! - model.knotsVolts[0]),
    widthRatio: loop.widthMm / loop.strokeMm,
    creepPerDecade: model.creepPerDecade,
    assessment,
  };
}
