// A screw's drive, with every fine loop open: its response, the nut's, and its friction. It takes about 15 s.
import type { RunExperiment } from "../../calibrate/measurement.js";
import type { MeasuredPoint } from "../../calibrate/tuning/measure.js";
import type { Axis } from "../../lang/ir.js";
import type { AxisSpec, Machine, PiezoMode } from "../../machine/machine.js";
import { magnitude, over } from "../../models/complex.js";
import { forScrewTest } from "../screw.js";
import { type Cascade, cascadeAt, explains, fitCascade } from "./cascade.js";
import { cruise, responseOf } from "./cruise.js";
import { fallPerS, type Friction, measureFriction } from "./friction.js";
import { fitRoughness, periodicErrorMm, type Roughness } from "./roughness.js";
import { fitTable } from "./table.js";

export interface MeasuredDrive {
  axis: Axis;
  /** Over the set point. */
  encoder: MeasuredPoint[];
  laser: MeasuredPoint[];
  cascade: Cascade;
  /** Whether the cascade explains the encoder's response. If not, it and all that is reckoned through it are not to be used. */
  isExplained: boolean;
  /** Between the motor and the tool: a nut that gives, and the flexure under the table's acceleration. */
  modes: PiezoMode[];
  friction: Friction;
  roughness: Roughness;
  /** One count of the encoder. */
  countMm: number;
  /** Of the laser, which a cruise shows well. */
  periodicErrorMm: number;
}

/** The machine's nominal delay and first resonance should be the measured ones. */
export async function measureDrive(run: RunExperiment, stated: Machine, { name }: AxisSpec): Promise<MeasuredDrive> {
  const machine = forScrewTest(stated);
  const axis = machine.axes.find((it) => it.name === name)!;
  const { periodSeconds } = machine;
  const cruised = await cruise(run, machine, axis);
  const [encoder, laser] = [responseOf(cruised, "encoderMm"), responseOf(cruised, "measuredMm")];
  const { values: cascade } = fitCascade(encoder, periodSeconds, machine.delayTicks);
  const overMotor = laser.map((point) => {
    const { following } = cascadeAt(cascade, point.hertz, periodSeconds);
    const uncertainty = point.uncertainty / magnitude(following);
    return { ...point, response: over(point.response, following), uncertainty };
  });
  const countMm = countOf(cruised.legs[0].recording.encoderMm);
  const { modes, table } = fitTable(overMotor, axis.piezo);
  const friction = await measureFriction(run, machine, axis, cascade);
  return {
    axis: name,
    encoder,
    laser,
    cascade: { ...cascade, dragPerS: cascade.dragPerS + fallPerS(friction, cruised.speedMmPerS) },
    isExplained: explains(cascade, encoder, periodSeconds),
    modes,
    friction,
    roughness: fitRoughness(cruised, { cascade, table, countMm }, periodSeconds),
    countMm,
    periodicErrorMm: periodicErrorMm(cruised, machine.laser),
  };
}

/** The least change of a step. For readings on no grid it is next to nothing. */
function countOf(encoderMm: Float64Array): number {
  let leastMm = Infinity;
  for (let i = 2; i < encoderMm.length; i++) {
    const bendMm = Math.abs(encoderMm[i] - 2 * encoderMm[i - 1] + encoderMm[i - 2]);
    if (bendMm > 1e-11 && bendMm < leastMm) leastMm = bendMm;
  }
  return Number.isFinite(leastMm) ? leastMm : 0;
}
