// The motion errors of a scan, with what noise and the probes' zeros can do to them.
import { AXES, type Axis } from "../../lang/ir.js";
import type { ErrorMap } from "../../models/error-map.js";
import { levelled } from "../curves.js";
import { LEAST_POSITIONS_TO_JUDGE, NEGLIGIBLE_MM } from "../significance.js";
import { dot, indices, rms, span, withoutMean } from "../statistics.js";
import type { ProbeScan } from "./readings.js";
import {
  byProbe,
  byQuantity,
  type MotionErrors,
  type Probe,
  type ProbeLayout,
  type ProbeReadings,
  QUANTITIES,
  separateErrors,
} from "./recover.js";

export interface MotionAnalysis {
  atMm: number[];
  layout: ProbeLayout;
  passes: number;
  errors: MotionErrors;
  /** Of one reading, RMS. `roughness` is an upper bound, since the stage's own roughness counts in it. */
  noise: { mm: number; from: "given" | "passes" | "roughness" };
  /** The standard uncertainty of each value. */
  uncertainty: MotionErrors;
  /** RMS of each pass less the mean of the others. One pass has no reading to spare. */
  heldOut: Record<keyof MotionErrors, number> | undefined;
  /** The height of the parabola in z or y, over the error in the zero of B1 or B3 that causes it. */
  bowPerZeroError: number;
}

/** Each probe, and the one that read the same spot a step before. */
const PAIRS: [behind: Probe, ahead: Probe][] = [
  ["a1", "b1"],
  ["b1", "c1"],
  ["a2", "b2"],
  ["a3", "b3"],
  ["b3", "c3"],
];

export function analyseScan(scan: ProbeScan, layout: ProbeLayout, noiseMm?: number): MotionAnalysis {
  const { atMm, passCount, means: averaged } = scan;
  const stations = indices(atMm.length);
  const errors = separateErrors(averaged, layout);
  const noise: MotionAnalysis["noise"] =
    noiseMm !== undefined
      ? { mm: noiseMm, from: "given" }
      : passCount > 1
        ? { mm: scan.scatterMm, from: "passes" }
        : { mm: noiseOfRoughness(averaged), from: "roughness" };
  const offZero = byProbe((probe) => stations.map(() => Number(probe === "b3")));
  return {
    atMm,
    layout,
    passes: passCount,
    errors,
    noise,
    uncertainty: propagate(noise.mm / Math.sqrt(passCount), atMm.length, layout),
    heldOut: passCount > 1 ? holdOutPasses(scan, errors, layout) : undefined,
    bowPerZeroError: span(separateErrors(offZero, layout).yMm),
  };
}

/** Why a table of the straightness would hold only noise, if it would. */
export function noiseIn(
  { means }: ProbeScan,
  { atMm, errors, uncertainty, noise }: MotionAnalysis,
): string | undefined {
  const sizesMm = [rms(errors.yMm), rms(errors.zMm)];
  if (Math.max(...sizesMm) < NEGLIGIBLE_MM) return undefined;
  const isKnown = noise.from !== "roughness";
  const ratio = Math.max(sizesMm[0] / rms(uncertainty.yMm), sizesMm[1] / rms(uncertainty.zMm));
  if (isKnown && ratio < 1) return "Both straightnesses are smaller than their uncertainty";
  if (ratio > 4 || (!isKnown && atMm.length < LEAST_POSITIONS_TO_JUDGE)) return undefined;

  // Neighbours in a row share the stage's motion at one station, and a spot of the surface one station apart.
  const centred = byProbe((probe) => withoutMean(means[probe]));
  const correlations = [0, 1].map((lag) => {
    const behind = PAIRS.flatMap(([probe]) => centred[probe].slice(lag));
    const ahead = PAIRS.flatMap(([, probe]) => centred[probe].slice(0, atMm.length - lag));
    return dot(behind, ahead) / Math.sqrt(dot(behind, behind) * dot(ahead, ahead));
  });
  const byChance = 2.5 / Math.sqrt(PAIRS.length * atMm.length);
  return correlations.some((it) => it > byChance) ? undefined : "The readings of neighbouring probes are uncorrelated";
}

/** A probe less the one that read the same spot a step before shows no surface, and its third difference little motion. */
function noiseOfRoughness(readings: ProbeReadings): number {
  const thirds = PAIRS.flatMap(([behind, ahead]) => {
    const d = readings[behind].slice(1).map((mm, k) => mm - readings[ahead][k]);
    return d.slice(3).map((mm, k) => mm - 3 * d[k + 2] + 3 * d[k + 1] - d[k]);
  });
  return rms(thirds) / Math.sqrt(2 * (1 + 9 + 9 + 1));
}

/** The recovery is linear, so its variance is the sum of the squares of its answers to each reading alone. */
function propagate(noiseMm: number, stations: number, layout: ProbeLayout): MotionErrors {
  const readings = byProbe(() => indices(stations).fill(0));
  const variances = separateErrors(readings, layout);
  for (const values of Object.values(readings)) {
    for (let k = 0; k < stations; k++) {
      values[k] = 1;
      const answer = separateErrors(readings, layout);
      for (const name of QUANTITIES) answer[name].forEach((value, i) => (variances[name][i] += value * value));
      values[k] = 0;
    }
  }
  return byQuantity((name) => variances[name].map((variance) => noiseMm * Math.sqrt(variance)));
}

function holdOutPasses(
  { passes, passCount }: ProbeScan,
  ofAll: MotionErrors,
  layout: ProbeLayout,
): Record<keyof MotionErrors, number> {
  const each = passes.map((pass) => separateErrors(pass, layout));
  // A pass is n/(n − 1) times further from the mean of the others than from the mean of all.
  const factor = passCount / (passCount - 1);
  return byQuantity((name) => factor * rms(each.flatMap((one) => one[name].map((value, k) => value - ofAll[name][k]))));
}

/** The tool's sideways motion, at an offset along x, y and z of the probes' frame. Its y and z are the other two axes in order. */
export function straightnessMap({ atMm, errors }: MotionAnalysis, axis: Axis, [x, y, z]: readonly number[]): ErrorMap {
  const { yMm, zMm, rollRad, pitchRad, yawRad } = errors;
  const [sideways, upward] = AXES.filter((name) => name !== axis);
  return {
    straightness: {
      [sideways]: levelled({ atMm, errorMm: yMm.map((mm, k) => mm + x * yawRad[k] - z * rollRad[k]) }),
      [upward]: levelled({ atMm, errorMm: zMm.map((mm, k) => mm + y * rollRad[k] - x * pitchRad[k]) }),
    },
  };
}
