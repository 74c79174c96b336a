// G. H. Kim and S. K. Lee's separation of a stage's motion from the three surfaces that eight probes read. At station k:
//
//   A1 = z + ly·roll − e1[k]    B1 = z + ly·roll − e1[k+1] − lx·pitch    C1 = z + ly·roll − e1[k+2] − 2lx·pitch
//   A2 = z − ly·roll − e2[k]    B2 = z − ly·roll − e2[k+1] − lx·pitch
//   A3 = y + lz·roll − e3[k]    B3 = y + lz·roll − e3[k+1] + lx·yaw      C3 = y + lz·roll − e3[k+2] + 2lx·yaw
//
// A and B read, one step later, the two spots that B and C read before, so what differs is a turn of the stage.
import { fitLine, indices, withoutMean } from "../statistics.js";

export const PROBES = ["a1", "b1", "c1", "a2", "b2", "a3", "b3", "c3"] as const;
export type Probe = (typeof PROBES)[number];

/** In millimetres, station by station. */
export type ProbeReadings = Record<Probe, number[]>;

export interface ProbeLayout {
  lxMm: number;
  lyMm: number;
  lzMm: number;
}

export const QUANTITIES = [
  "yMm",
  "zMm",
  "rollRad",
  "pitchRad",
  "yawRad",
  "profile1Mm",
  "profile2Mm",
  "profile3Mm",
] as const;

/** The profiles are those under the A probes, and go on past the last station as far as their row reaches. */
export type MotionErrors = Record<(typeof QUANTITIES)[number], number[]>;

export function byProbe<Value>(value: (probe: Probe) => Value): Record<Probe, Value> {
  return Object.fromEntries(PROBES.map((probe) => [probe, value(probe)])) as Record<Probe, Value>;
}

export function byQuantity<Value>(value: (name: keyof MotionErrors) => Value): Record<keyof MotionErrors, Value> {
  return Object.fromEntries(QUANTITIES.map((name) => [name, value(name)])) as Record<keyof MotionErrors, Value>;
}

/** The starting values cannot be observed, so lengths come without offset and tilt, and angles without offset. */
export function separateErrors(
  { a1, b1, c1, a2, b2, a3, b3, c3 }: ProbeReadings,
  { lxMm, lyMm, lzMm }: ProbeLayout,
): MotionErrors {
  const last = a1.length - 1;
  const [pitch, yaw, e1, e2, e3] = [[0], [0], [0], [0], [0]];
  for (let k = 0; k <= last; k++) {
    if (k > 0) {
      pitch[k] = pitch[k - 1] + (a1[k] - b1[k] - (b1[k - 1] - c1[k - 1])) / lxMm;
      yaw[k] = yaw[k - 1] - (a3[k] - b3[k] - (b3[k - 1] - c3[k - 1])) / lxMm;
    }
    e1[k + 1] = e1[k] + a1[k] - b1[k] - lxMm * pitch[k];
    e2[k + 1] = e2[k] + a2[k] - b2[k] - lxMm * pitch[k];
    e3[k + 1] = e3[k] + a3[k] - b3[k] + lxMm * yaw[k];
  }
  e1.push(e1[last + 1] + b1[last] - c1[last] - lxMm * pitch[last]);
  e3.push(e3[last + 1] + b3[last] - c3[last] + lxMm * yaw[last]);
  const roll = a1.map((_, k) => (a1[k] - a2[k] + e1[k] - e2[k]) / (2 * lyMm));
  return {
    yMm: withoutLine(roll.map((angle, k) => a3[k] - lzMm * angle + e3[k])),
    zMm: withoutLine(roll.map((angle, k) => a1[k] - lyMm * angle + e1[k])),
    profile1Mm: withoutLine(e1),
    profile2Mm: withoutLine(e2),
    profile3Mm: withoutLine(e3),
    rollRad: withoutMean(roll),
    pitchRad: withoutMean(pitch),
    yawRad: withoutMean(yaw),
  };
}

function withoutLine(values: number[]): number[] {
  const line = fitLine(indices(values.length), values);
  return values.map((value, k) => value - line.at(k));
}
