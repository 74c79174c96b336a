// Friction at reversals, from the overtones that it puts into the encoder while the set point swings as a sine.
import type { RunExperiment } from "../../calibrate/measurement.js";
import { fitNonlinear } from "../../calibrate/nonlinear-fit.js";
import { dot, indices } from "../../calibrate/statistics.js";
import { cycleTicksFor } from "../../calibrate/tuning/measure.js";
import type { Stiction } from "../../machine/axis.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";
import { type Complex, times } from "../../models/complex.js";
import { fourierTransform } from "../../models/spectrum.js";
import { play } from "../open-loop.js";
import { type Cascade, cascadeAt } from "./cascade.js";

/** A reversal as slow as on a small circle, one as at the start of a feed move, and one as in a rapid. */
const SWINGS = [
  { seconds: 0.4, cycles: 6, limits: "feed" },
  { seconds: 0.1, cycles: 12, limits: "feed" },
  { seconds: 0.05, cycles: 16, limits: "rapid" },
] as const;
const AMPLITUDE_MM = 0.03;
const TOP_HZ = 200;
/** Stiction is believed if it leaves this share of the squared error, or less. */
const MERIT = 0.7;
/** A speed is taken over this many ticks either way, for the encoder's counts. */
const SPEED_TICKS = 3;

export interface Friction {
  /** Sliding friction, as the acceleration that it gives. */
  mmPerS2: number;
  /** Of the LuGre model, which without stiction is Dahl's. */
  preslidingMm: number;
  stiction?: Stiction;
  /** The share of the overtones' RMS that the model leaves. */
  misfit: number;
}

type Law = Stiction & { preslidingMm: number };

export async function measureFriction(
  run: RunExperiment,
  machine: Machine,
  axis: AxisSpec,
  cascade: Cascade,
): Promise<Friction> {
  const { periodSeconds } = machine;
  const slot = machine.axes.indexOf(axis);
  const swings: { motorMm: Float64Array; harmonics: number[]; yielding: Complex[]; overtonesMm: number[] }[] = [];
  for (const { seconds, cycles, limits } of SWINGS) {
    const cycleTicks = cycleTicksFor(seconds, periodSeconds);
    const radPerS = (2 * Math.PI) / (cycleTicks * periodSeconds);
    const amplitudeMm = Math.min(
      AMPLITUDE_MM,
      axis.followingErrorMm / 3,
      (axis.maxMm - axis.minMm) / 4,
      axis.velocityMmPerS / radPerS / 2,
      axis[limits].accelerationMmPerS2 / radPerS ** 2 / 1.5,
    );
    // It swells in one cycle, settles in one and dies away in one.
    const ticks = (cycles + 3) * cycleTicks;
    const screwMm = new Float64Array(ticks + 1).map((_, tick) => {
      const share = Math.min(tick, ticks - tick, cycleTicks) / cycleTicks;
      return amplitudeMm * Math.sin((Math.PI * share) / 2) ** 2 * Math.sin(radPerS * tick * periodSeconds);
    });
    const placeMm = Math.min(Math.max(0, axis.minMm + 2 * amplitudeMm), axis.maxMm - 2 * amplitudeMm);
    const axes = await play(run, machine, [{ slot, screwMm }], { title: `friction test of ${axis.name}`, placeMm });
    const meanMm = new Float64Array(cycleTicks);
    for (let tick = 2 * cycleTicks; tick < (cycles + 2) * cycleTicks; tick++)
      meanMm[tick % cycleTicks] += axes[slot].encoderMm[tick] / cycles;
    const top = Math.max(3, Math.min(TOP_HZ * cycleTicks * periodSeconds, cycleTicks / 4));
    const harmonics = indices((top - 1) / 2).map((i) => 2 * i + 3);
    swings.push({
      motorMm: meanMm,
      harmonics,
      yielding: harmonics.map((k) => cascadeAt(cascade, k / (cycleTicks * periodSeconds), periodSeconds).yielding),
      overtonesMm: harmonics.map(fourierTransform(meanMm)).flatMap(({ re, im }) => [re, im]),
    });
  }

  const sizesMm = swings.map(({ overtonesMm }) => Math.sqrt(dot(overtonesMm, overtonesMm)) || 1);
  const measured = swings.flatMap(({ overtonesMm }, i) => overtonesMm.map((mm) => mm / sizesMm[i]));
  function solve(law: Law): { mmPerS2: number; residuals: number[] } {
    const unit = swings.flatMap(({ motorMm, harmonics, yielding }, i) =>
      harmonics.map(fourierTransform(frictionOf(motorMm, law, periodSeconds))).flatMap((part, k) => {
        const { re, im } = times(part, yielding[k]);
        return [-re / sizesMm[i], -im / sizesMm[i]];
      }),
    );
    const mmPerS2 = Math.max(0, dot(unit, measured) / dot(unit, unit) || 0);
    return { mmPerS2, residuals: measured.map((value, i) => value - mmPerS2 * unit[i]) };
  }
  const residualsOf = (law: Law): number[] => solve(law).residuals;
  const presliding = { preslidingMm: [0.00005, AMPLITUDE_MM] } as const;
  const dahl = fitNonlinear(residualsOf, { preslidingMm: 0.002, share: 0, mmPerS: 1 }, presliding);
  const lugre = fitNonlinear(
    residualsOf,
    { ...dahl.values, share: 0.2 },
    { ...presliding, share: [0, 1], mmPerS: [0.05, 3] },
  );
  const { values } = lugre.cost < MERIT * dahl.cost ? lugre : dahl;
  const { preslidingMm, ...stiction } = values;
  const { mmPerS2, residuals } = solve(values);
  return {
    mmPerS2,
    preslidingMm,
    stiction: stiction.share > 0 ? stiction : undefined,
    misfit: Math.sqrt(dot(residuals, residuals) / swings.length),
  };
}

/** Friction over its sliding value, in the steady state of a cycle. */
function frictionOf(motorMm: Float64Array, { preslidingMm, share, mmPerS }: Law, periodSeconds: number): Float64Array {
  const { length } = motorMm;
  const halfwayMm = 2 * SPEED_TICKS * periodSeconds * mmPerS;
  const friction = new Float64Array(motorMm.length);
  let side = 0;
  for (let pass = 0; pass < 2; pass++) {
    for (let tick = 0; tick < motorMm.length; tick++) {
      const stepMm = motorMm[tick] - motorMm.at(tick - 1)!;
      const acrossMm = motorMm[(tick + SPEED_TICKS) % length] - motorMm[(tick + length - SPEED_TICKS) % length];
      const limit = (stepMm > 0 ? 1 : -1) * (1 + share / (1 + (acrossMm / halfwayMm) ** 2));
      friction[tick] = side = limit + (side - limit) * Math.exp(-stepMm / (limit * preslidingMm));
    }
  }
  return friction;
}

/** How fast friction falls with speed there, which a cruise takes for less drag. */
export function fallPerS({ mmPerS2, stiction }: Friction, speedMmPerS: number): number {
  if (!stiction) return 0;
  const ratio = speedMmPerS / stiction.mmPerS;
  return (2 * mmPerS2 * stiction.share * ratio) / (stiction.mmPerS * (1 + ratio * ratio) ** 2);
}
