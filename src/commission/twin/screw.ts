// The twin's coarse stage. Its errors have the signs and phases that were measured, since the error map takes them out.
import type { Reversals } from "../../calibrate/axis/reversal.js";
import { leastSquares } from "../../calibrate/least-squares.js";
import { fitNonlinear } from "../../calibrate/nonlinear-fit.js";
import { indices, mean, rms } from "../../calibrate/statistics.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";
import { significant } from "../../models/digits.js";
import type { Curve } from "../../models/error-map.js";
import { clamp } from "../../runtime/servo/clamp.js";
import type { MeasuredDrive } from "../drive/measure.js";
import type { MeasuredMap } from "../screw.js";
import type { TwinPart } from "./part.js";
import { hertz, listToWrite, microseconds, modeKeys, nanometres, percent, stictionKeys } from "../key-values.js";

/** An error along the travel is stated at a step for every three targets, and at no more than these. */
const MOST_STEPS = 24;
const WEAR_STEPS = 4;
/** Wind-up is believed if it leaves this share of the squared error, and is this large. */
const WINDUP = { merit: 0.4, leastMm: 0.00003 };
/** The measured modes stand for the nut, so the simulator's own is made rigid. */
const RIGID_NUT = { nut_stiffness: "100000 N/um", nut_damping: 0.7 };
/** The motor's torque, over what the rapid acceleration takes. Its limit is never tried. */
const TORQUE_RESERVE = 4;
const FINE_COUNTS = 2 ** 30;
/** A smaller share of the friction is what the model misses of the encoder's counts. */
const LEAST_NOISE = 0.002;

/** Unless every other axis has a sensor, the twin keeps the straightness that it had. */
export function mapPart(axis: AxisSpec, { fit, runs }: MeasuredMap, lostMotionMm: number, allSeen: boolean): TwinPart {
  const { forward, reverse = forward, cyclic } = fit.screw;
  // With several targets to a turn, the curves themselves may hold the cyclic error.
  const targets = forward.atMm.length;
  const steps = cyclic ? clamp(Math.round(targets / 3), 2, MOST_STEPS) : clamp(targets, 2, 512);
  const along = (...curves: Curve[]): string[] => {
    const values = indices(steps + 1).map((i) => {
      const stepMm = (axis.maxMm - axis.minMm) / steps;
      return mean(curves.map((curve) => smoothed(curve, axis.minMm + i * stepMm, stepMm * (cyclic ? 0.5 : 0.65))));
    });
    return values.map((mm) => `${Math.round(1e6 * mm)} nm`);
  };
  const across = Object.entries(runs.across).map(([name, curve]) => [name, along(curve)] as const);
  const harmonics = (cyclic?.harmonics ?? []).map(({ cosineMm, sineMm }, i) => ({
    per_turn: significant(((i + 1) * axis.screw.leadMm) / cyclic!.periodMm, 7),
    amplitude: nanometres(Math.hypot(cosineMm, sineMm)),
    phase: `${((180 / Math.PI) * Math.atan2(cosineMm, sineMm)).toFixed(1)} deg`,
  }));
  const screw = {
    ...{ lead_error: "0 nm", cyclic_error: "0 nm", harmonics },
    ...{ lost_motion: nanometres(Math.max(0, lostMotionMm)), start_side: 0 },
  };
  const travel_error = { [axis.name]: along(forward, reverse), ...(allSeen && Object.fromEntries(across)) };
  const uncertainties = fit.heldOut && { screw_error: (2 * fit.heldOut.rmsMm) / fit.unmapped.rmsMm };
  return {
    keys: { screw, straightness: allSeen ? "0 nm" : undefined, pitch: "0 arcsec", travel_error },
    uncertainties,
  };
}

/** A parabola through the points nearby, under a Gaussian window. Its tails keep the fit sound across a gap. */
function smoothed({ atMm, errorMm }: Curve, placeMm: number, widthMm: number): number {
  const offsets = atMm.map((mm) => (mm - placeMm) / widthMm);
  const weights = offsets.map((it) => Math.exp(-(it * it) / 4) + 0.02 / (1 + it ** 4));
  const columns = [0, 1, 2].map((power) => offsets.map((it, i) => weights[i] * it ** power));
  const wanted = errorMm.map((mm, i) => weights[i] * mm);
  return leastSquares(columns, wanted).weights[0];
}

export function reversalPart({ minMm, maxMm }: AxisSpec, reversals: Reversals): TwinPart {
  const { places, lostMotionMm, countMm } = reversals;
  const shareOf = (mm: number): number => (2 * mm - minMm - maxMm) / (maxMm - minMm);
  const offsetsMm = places.map((it) => it.lostMotionMm - lostMotionMm);
  const columns = [0, 1, 2].map((power) => places.map(({ atMm }) => shareOf(atMm) ** power));
  const [level, slope, bend] = leastSquares(columns, offsetsMm).weights;
  const wearAt = (share: number): number => level + share * (slope + share * bend);
  const scatterMm = rms(places.map(({ atMm }, i) => offsetsMm[i] - wearAt(shareOf(atMm))));
  const isWorn = rms(offsetsMm) > 3 * scatterMm + countMm / 4;
  const windup = fitWindup(reversals);
  const screw = {
    lost_motion: nanometres(lostMotionMm - (windup?.sizeMm ?? 0)),
    wear: isWorn ? indices(WEAR_STEPS + 1).map((i) => nanometres(wearAt((2 * i) / WEAR_STEPS - 1))) : undefined,
    windup: windup && { size: nanometres(windup.sizeMm), travel: nanometres(windup.travelMm) },
  };
  const uncertaintyMm = 2 * (isWorn ? scatterMm : rms(offsetsMm)) + countMm / 2;
  return { keys: { screw }, uncertainties: { lost_motion: uncertaintyMm / lostMotionMm } };
}

/** After a reversal the table stands still while the play is crossed, and then falls further behind by any wind-up. */
function fitWindup({ curve, places, lostMotionMm }: Reversals): { sizeMm: number; travelMm: number } | undefined {
  if (lostMotionMm < WINDUP.leastMm) return undefined;
  const start = { sizeMm: 0, travelMm: 0.002, earlyMm: 0, offsetMm: 0, slope: 0 };
  const residualsOf = ({ sizeMm, travelMm, earlyMm, offsetMm, slope }: typeof start): number[] =>
    curve.motorMm.map((motorMm, i) => {
      const lostMm = places.map((place) => {
        const beyondMm = Math.max(0, motorMm + earlyMm - place.lostMotionMm + sizeMm);
        return motorMm - beyondMm - sizeMm * Math.expm1(-beyondMm / travelMm);
      });
      return mean(lostMm) + offsetMm + slope * motorMm - curve.lostMm[i];
    });
  const rest = { earlyMm: [-lostMotionMm, lostMotionMm], offsetMm: [-0.001, 0.001], slope: [-0.01, 0.01] } as const;
  const stiff = fitNonlinear(residualsOf, start, rest);
  const more = { sizeMm: [0, lostMotionMm], travelMm: [0.0002, 0.01] } as const;
  const { values, cost } = fitNonlinear(residualsOf, { ...start, sizeMm: lostMotionMm / 3 }, { ...rest, ...more });
  return cost < WINDUP.merit * stiff.cost && values.sizeMm > WINDUP.leastMm ? values : undefined;
}

/** Only torques over inertia can be measured. They are stated for the simulator's own motor and table. */
export function drivePart({ simulation }: Machine, axis: AxisSpec, drive: MeasuredDrive): TwinPart {
  const periodic_error = nanometres(drive.periodicErrorMm);
  if (!drive.isExplained) return { keys: { periodic_error } };
  const { cascade, friction, roughness } = drive;
  const { inertiaKgM2, tableKg, peakTorqueNm, modes } = simulation.axes[axis.index].screw;
  const mmPerRad = axis.screw.leadMm / (2 * Math.PI);
  const loadRatio = 1 + (tableKg * (mmPerRad / 1000) ** 2) / inertiaKgM2;
  const nmOf = (mmPerS2: number): number => (loadRatio * inertiaKgM2 * mmPerS2) / mmPerRad;
  const frictionNm = `${significant(nmOf(friction.mmPerS2))} N*m`;
  const neededNm = TORQUE_RESERVE * nmOf(axis.rapid.accelerationMmPerS2 + friction.mmPerS2);
  const noise = clamp(roughness.mmPerS2 / friction.mmPerS2 || 0, 0, 0.5);
  const screw = {
    position_loop: hertz(cascade.positionHz),
    velocity_loop: hertz(loadRatio * cascade.velocityHz),
    integral_corner: hertz(cascade.integralHz),
    current_loop: hertz(cascade.currentHz),
    drive_rate: hertz(cascade.rateHz),
    velocity_feedforward: percent(cascade.velocityFeedforward, 4),
    acceleration_feedforward: percent(Math.min(1.5, loadRatio * cascade.accelerationFeedforward)),
    delay: microseconds(cascade.delaySeconds),
    drive_counts_per_turn: roughness.seesCounts ? undefined : FINE_COUNTS,
    peak_torque: neededNm > peakTorqueNm ? `${significant(neededNm)} N*m` : undefined,
    drag: `${significant(1000 * loadRatio * inertiaKgM2 * cascade.dragPerS)} mN*m*s`,
    friction_forward: frictionNm,
    friction_back: frictionNm,
    presliding: nanometres(friction.preslidingMm),
    stiction: friction.stiction && stictionKeys(friction.stiction),
    friction_noise: noise > LEAST_NOISE ? { rms: percent(noise), frequency: hertz(roughness.cornerHz) } : undefined,
    ...RIGID_NUT,
    modes: listToWrite(drive.modes, modes)?.map(modeKeys),
  };
  return { keys: { screw, periodic_error }, uncertainties: { friction: 2 * friction.misfit + noise } };
}
