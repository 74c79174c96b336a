// Lost motion, as the laser less the encoder while the screw crawls through a place one way and then the other.
//
// A test that stops to read finds too little: the drive overshoots, and falls back inside the gap. A test on the move
// finds too much or too little if one sensor is later than the other, so it is made at two speeds and taken to none.
import type { AxisSpec } from "../../machine/machine.js";
import { type Experiment, Script } from "../measurement.js";
import { indices, mean } from "../statistics.js";

const PLACES = 5;
/** The screw goes this far either side of a place, and three times the rough lost motion more. */
const LEAST_REACH_MM = 0.015;
/** One leg. Tones and the floor average out over the slow one. */
const LEG_SECONDS = { slow: 0.8, fast: 0.2 };
/** Out, back and out again, so that a steady drift cancels. */
const WAYS = [1, -1, 1];
/** Points of the curve that follows a reversal. */
const CURVE_POINTS = 200;

export interface Reversals {
  /** The mean over the places, with any wind-up of the nut under friction. */
  lostMotionMm: number;
  places: { atMm: number; lostMotionMm: number }[];
  /** How much later the laser is than the encoder. Viscous drag on a soft nut looks the same. */
  laserLagSeconds: number;
  /** After a slow reversal, the motor's travel, and how far the table has fallen behind it. */
  curve: { motorMm: number[]; lostMm: number[] };
  /** The encoder's smallest step. */
  countMm: number;
}

interface Leg {
  atMm: number;
  direction: number;
  encoderMm: number[];
  laserMm: number[];
}

export function planReversals(
  axis: AxisSpec,
  roughMm: number,
  speedMmPerS: number,
): Experiment & { result(): Reversals } {
  const { name, index, minMm, maxMm } = axis;
  const reachMm = Math.min(LEAST_REACH_MM + 3 * Math.abs(roughMm), (maxMm - minMm) / (4 * PLACES));
  const script = new Script(axis, "coarse").withoutFeedback();
  const byLine = new Map<number, Leg>();
  function crawl(atMm: number, seconds: number, first: number): Leg[] {
    return WAYS.map((sign) => {
      const leg: Leg = { atMm, direction: sign * first, encoderMm: [], laserMm: [] };
      byLine.set(script.moveTo(atMm + leg.direction * reachMm, (2 * reachMm) / seconds), leg);
      return leg;
    });
  }
  const places = indices(PLACES).map((i) => {
    // Unevenly, so that they fall at different angles of the screw.
    const atMm = minMm + ((maxMm - minMm) * (i + 0.5 + 0.11 * Math.sin(2 * i))) / PLACES;
    script.moveTo(atMm - reachMm, speedMmPerS);
    script.wait(0.1);
    return { atMm, fast: crawl(atMm, LEG_SECONDS.fast, 1), slow: crawl(atMm, LEG_SECONDS.slow, -1) };
  });
  script.moveTo(0, speedMmPerS);
  script.wait(0.1);

  function result(): Reversals {
    const gapsMm = (pace: "fast" | "slow"): number[] => places.map((place) => gapMm(place[pace], reachMm));
    const [fastMm, slowMm] = [gapsMm("fast"), gapsMm("slow")];
    const [fastMmPerS, slowMmPerS] = [LEG_SECONDS.fast, LEG_SECONDS.slow].map((seconds) => (2 * reachMm) / seconds);
    const laserLagSeconds = (mean(fastMm) - mean(slowMm)) / (2 * (fastMmPerS - slowMmPerS));
    const lostMm = slowMm.map((mm) => mm - 2 * laserLagSeconds * slowMmPerS);
    const slowLegs = places.flatMap(({ slow }) => slow.slice(1));
    return {
      lostMotionMm: Math.max(0, mean(lostMm)),
      places: places.map(({ atMm }, i) => ({ atMm, lostMotionMm: Math.max(0, lostMm[i]) })),
      laserLagSeconds,
      curve: curveOf(slowLegs, reachMm),
      countMm: Math.min(...slowLegs.map(smallestStepMm)),
    };
  }

  return {
    title: `reversal test of ${name}`,
    records: script.records,
    observer: {
      tick({ record, coarseMm, measuredMm }) {
        const leg = record && byLine.get(record.sourceLine);
        leg?.encoderMm.push(coarseMm[index]);
        leg?.laserMm.push(measuredMm[index]);
      },
    },
    result,
  };
}

/** Going toward − less going toward +. */
function gapMm([first, middle, last]: Leg[], reachMm: number): number {
  const outerMm = (deviationMm(first, reachMm) + deviationMm(last, reachMm)) / 2;
  return middle.direction * (outerMm - deviationMm(middle, reachMm));
}

/** Laser less encoder, under Hann's window over the middle half of the leg. */
function deviationMm({ atMm, encoderMm, laserMm }: Leg, reachMm: number): number {
  let [sumMm, weights] = [0, 0];
  encoderMm.forEach((mm, i) => {
    if (Math.abs(mm - atMm) >= reachMm / 2) return;
    const weight = Math.cos((Math.PI * (mm - atMm)) / reachMm) ** 2;
    sumMm += weight * (laserMm[i] - mm);
    weights += weight;
  });
  return sumMm / weights;
}

/** The mean of legs of both ways, from each one's start. It includes the screw's own slope, a part in a thousand. */
function curveOf(legs: Leg[], reachMm: number): Reversals["curve"] {
  const bins = indices(CURVE_POINTS).map(() => ({ motorMm: 0, lostMm: 0, count: 0 }));
  for (const { direction, encoderMm, laserMm } of legs) {
    encoderMm.forEach((mm, i) => {
      const motorMm = direction * (mm - encoderMm[0]);
      const bin = bins.at(Math.max(0, Math.round((CURVE_POINTS * motorMm) / reachMm)));
      if (!bin) return;
      bin.motorMm += motorMm;
      bin.lostMm += motorMm - direction * (laserMm[i] - laserMm[0]);
      bin.count++;
    });
  }
  const filled = bins.filter(({ count }) => count > 0);
  return { motorMm: filled.map((it) => it.motorMm / it.count), lostMm: filled.map((it) => it.lostMm / it.count) };
}

function smallestStepMm({ encoderMm }: Leg): number {
  return encoderMm.reduce((mm, it, i) => Math.min(mm, Math.abs(it - encoderMm[i - 1]) || Infinity), Infinity);
}
