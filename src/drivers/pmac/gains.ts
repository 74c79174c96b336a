// `set pid` on the laser's motor, the outer loop of the cascade. The piezo's motor is never touched.
//
// The loop's output is integrated on its way to the piezo, so the motor must compute the change of mprog's PID:
//
//   Δu = (kp + ki·T/2 + kd/T)·e[n] + (ki·T/2 − kp − 2·kd/T)·e[n−1] + (kd/T)·e[n−2]
//
// That is Ixx30 times the numerator 1 + Ixx36·z⁻¹ + Ixx37·z⁻² of the motor's filter, and Ixx33 adds the second integrator.
import type { IrRecord } from "../../lang/ir.js";
import type { Gains } from "../../machine/machine.js";
import type { LoopSettings } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { VariableSetting, Pmac } from "./setup.js";
import { ixx, type PmacAxis } from "./wiring.js";

const LARGEST_GAIN = 2 ** 23 - 1;
/** Below this, rounding Ixx30 to a whole number would change the gains by more than 1 %. */
const SMALLEST_GAIN = 50;

/** With no gain the piezo stands still, and Ixx63=0 keeps the error from adding up. */
export function loopVariables(pmac: Pmac, loops: readonly LoopSettings[]): VariableSetting[] {
  return pmac.machine.axes.flatMap((axis, slot) => {
    const { gains, closed } = loops[slot];
    const wanted = new Map(gains && gainVariables(pmac, axis, gains));
    for (const number of [30, 63].map((nn) => ixx(axis.motors.laser, nn)))
      wanted.set(number, closed ? (wanted.get(number) ?? pmac.variable(number)) : 0);
    return [...wanted];
  });
}

/** Throws a Fault if the controller cannot hold the gains. */
export function gainVariables(
  pmac: Pmac,
  axis: PmacAxis,
  { kp, ki, kd, kii }: Gains,
  record?: IrRecord,
): VariableSetting[] {
  const { variable, definition, machine } = pmac;
  const [{ name, motors, piezo, cascadeGain = NaN }, T] = [axis, machine.periodSeconds];
  const number = (nn: number): number => ixx(motors.laser, nn);
  const refuse = (why: string): Fault =>
    new Fault("gains-unsupported", `The PMAC cannot take these gains for ${name}: ${why}.`, record);
  if (variable(number(38)) !== 0 || variable(number(39)) !== 0)
    throw refuse(`they would undo the filter that I${number(36)} to I${number(39)} were commissioned with`);

  const taps = [kp + (ki * T) / 2 + kd / T, (ki * T) / 2 - kp - (2 * kd) / T, kd / T];
  const voltsPerCount = (machine.laser.resolutionMm * (piezo.maxVolts - piezo.minVolts)) / piezo.strokeMm;
  const bitsPerCount = (taps[0] * voltsPerCount * definition(motors.piezo).scale) / cascadeGain;
  const gain = Math.round((bitsPerCount * 2 ** 19) / variable(number(8)));
  if (taps[0] > 0 && !(gain >= SMALLEST_GAIN && gain <= LARGEST_GAIN))
    throw refuse(`I${number(30)} would be ${gain}, outside ${SMALLEST_GAIN} to ${LARGEST_GAIN}`);
  const integral = kii > 0 ? Math.round((2 ** 23 * kii * T) / ki) : 0;
  if (integral > LARGEST_GAIN) throw refuse("kii is too large for this ki");

  const [, first, second] = taps.map((tap) => (taps[0] > 0 ? tap / taps[0] : 0));
  const integralLimit = integral > 0 ? variable(number(63)) : 0;
  const values = { 30: gain, 31: 0, 32: 0, 33: integral, 34: 0, 36: first, 37: second, 63: integralLimit };
  return Object.entries(values).map(([nn, value]) => [number(Number(nn)), value]);
}
