// The hand-over and the limits of motion. No linear model holds for lost motion and friction, so they are tried.
import type { RunExperiment } from "../calibrate/measurement.js";
import { peak } from "../calibrate/statistics.js";
import { controllerOf } from "../calibrate/tuning/loop.js";
import { initialTuning } from "../runtime/servo/tuning.js";
import type { HandoverSpec } from "../machine/axis.js";
import { type Machine, withAxes } from "../machine/machine.js";
import { significant } from "../models/digits.js";
import { Fault } from "../runtime/fault.js";
import type { MeasuredTables } from "./context.js";
import { fitEncoderTaps } from "./encoder-taps.js";
import type { AxisResponse } from "./response.js";
import type { MeasuredScrew } from "./screw.js";
import { type AxisTrial, type MoveKind, tryMoves } from "./trial-moves.js";

const FIRST = { crawlMmPerS: 0.016, catchUpHz: 18, encoderHz: 40 };
/** Each is tried at these multiples of its first value. */
const OTHERS = { encoderHz: [0.25, 2.5], crawlMmPerS: [0.5], catchUpHz: [0.55, 1.7] };
/** Trials scatter, so another setting must leave no more than this share of the error. */
const BETTER = 0.96;
/** The lost motion's uncertainty is its spread along the travel, and this share of it, and a count. */
const UNCERTAIN_SHARE = 0.04;
/** Each step stretches the ramps in time by this factor. Beyond what the piezo needs, it must cut the error to `worth`. */
const STRETCH = {
  feed: { factor: 1.26, steps: 3, worth: 0.85 },
  fine: { factor: 1.5, steps: 3, worth: 0.7 },
  rapid: { factor: 1.26, steps: 2, worth: 0.87 },
};
const MOST_STEPS = 8;
/** A filter that promises to take away less of the mean square error is not worth its taps. */
const LEAST_REMOVED = 0.08;
/** A piezo that uses more of its range has none left for a longer move or a warmer day. */
const MOST_USED = 0.85;

export function firstHandover({ lostMotionMm, reversals }: MeasuredScrew): HandoverSpec {
  const spreadMm = peak(reversals.places.map((it) => it.lostMotionMm - lostMotionMm));
  return { ...FIRST, uncertaintyMm: significant(spreadMm + UNCERTAIN_SHARE * lostMotionMm + reversals.countMm, 2) };
}

/** The fault, if the piezo could not keep up. */
async function attempt(...trial: Parameters<typeof tryMoves>): Promise<AxisTrial[] | Fault> {
  return tryMoves(...trial).catch((error: unknown) => {
    if (error instanceof Fault && ["piezo-saturated", "following-error", "oscillation"].includes(error.code))
      return error;
    throw error;
  });
}

function stretched(machine: Machine, kind: MoveKind): Machine {
  const { factor } = STRETCH[kind];
  return withAxes(machine, (axis) => ({
    [kind]: {
      accelerationMmPerS2: significant(axis[kind].accelerationMmPerS2 / factor ** 2),
      jerkMmPerS3: significant(axis[kind].jerkMmPerS3 / factor ** 3),
    },
  }));
}

/** Lowers the acceleration and the jerk until the piezos keep up, and on while that pays and the peak error is over `enoughMm`. */
export async function tuneLimits(
  run: RunExperiment,
  start: Machine,
  tables: MeasuredTables,
  kind: MoveKind,
  enoughMm: number,
): Promise<{ machine: Machine; trials: AxisTrial[] }> {
  let machine = start;
  let trials = await attempt(run, machine, tables, kind);
  for (let step = 0; trials instanceof Fault || trials.some((it) => it.usedShare > MOST_USED); step++) {
    if (step === MOST_STEPS) {
      if (trials instanceof Fault) throw trials;
      break;
    }
    machine = stretched(machine, kind);
    trials = await attempt(run, machine, tables, kind);
  }
  const worstMm = (all: AxisTrial[]): number => Math.max(...all.map((it) => it.normMm));
  const { steps, worth } = STRETCH[kind];
  // A ramp that happens to suit a resonance may do better than the next, so one step that fails does not end the search.
  let gentler = machine;
  for (let step = 0; step < steps && trials.some((it) => it.peakMm > enoughMm); step++) {
    gentler = stretched(gentler, kind);
    const tried = await attempt(run, gentler, tables, kind);
    if (tried instanceof Fault || worstMm(tried) > worth * worstMm(trials)) continue;
    [machine, trials] = [gentler, tried];
  }
  return { machine, trials };
}

/** One value at a time. The axes are tried together, and each keeps what suits it. */
export async function tuneHandover(
  run: RunExperiment,
  start: { machine: Machine; trials: AxisTrial[] },
  tables: MeasuredTables,
): Promise<Machine> {
  let { machine } = start;
  const leastMm = start.trials.map((it) => it.normMm);
  for (const key of Object.keys(OTHERS) as (keyof typeof OTHERS)[]) {
    for (const factor of OTHERS[key]) {
      const other = withAxes(machine, ({ handover }) => ({
        handover: { ...handover, [key]: significant(factor * FIRST[key], 2) },
      }));
      const trials = await attempt(run, other, tables, "feed");
      if (trials instanceof Fault) continue;
      machine = withAxes(machine, (_, slot) => {
        const { normMm, usedShare } = trials[slot];
        if (normMm > BETTER * leastMm[slot] || usedShare > MOST_USED) return {};
        leastMm[slot] = normMm;
        return other.axes[slot];
      });
    }
  }
  return machine;
}

/** Fits the encoder's filter, and keeps it where it helps. */
export async function tuneEncoderTaps(
  run: RunExperiment,
  machine: Machine,
  tables: MeasuredTables,
  responses: readonly AxisResponse[],
): Promise<Machine> {
  const before = await tryMoves(run, machine, tables, "feed");
  const fitted = withAxes(machine, (axis, slot) => {
    const { handover } = axis;
    const controller = controllerOf(initialTuning(axis));
    const { taps, removed } = fitEncoderTaps(before[slot], controller, responses[slot].plant);
    return removed > LEAST_REMOVED ? { handover: { ...handover, encoderTaps: taps } } : {};
  });
  const after = await attempt(run, fitted, tables, "feed");
  if (after instanceof Fault) return machine;
  return withAxes(machine, (_, slot) => (after[slot].normMm < BETTER * before[slot].normMm ? fitted.axes[slot] : {}));
}
