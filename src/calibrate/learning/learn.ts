// Iterative learning. A trim of the plan reaches the tool almost unchanged, through feedback and feedforward together,
// so adding one run's error to the next run's trim removes whatever repeats. That needs no model of the stage.
import type { Machine } from "../../machine/machine.js";
import type { LearnedTable } from "../../runtime/tables.js";
import type { Observer } from "../../runtime/tick.js";
import { ErrorLog } from "./error-log.js";
import { MOST_TRIM_MM } from "./format.js";
import type { ReferencePath } from "./reference-path.js";
import { zeroPhaseLowpass } from "./zero-phase.js";

/** Nothing is learned above this share of the resonance, where the stage no longer does as it is told. */
const CUTOFF_SHARE = 0.8;
/** The first trials take most of their error; later ones take less, and so average out what does not repeat. */
const FIRST_GAIN = 0.9;
const FULL_TRIALS = 2;
/** An error is learned only as far as its RMS over this long stands out from this much of a laser count. */
const NEIGHBOURHOOD_SECONDS = 0.01;
const NOISE_COUNTS = 0.3;
/** A trial is progress if it cuts the best peak or RMS so far by this share. So many in a row without end the learning. */
const PROGRESS = 0.05;
const PATIENCE = 3;
/** An RMS this many times the best is growth, not noise. */
const GROWTH = 1.5;

interface LearningTrial {
  /** Of the laser's error below the cut-off, on the worst axis. */
  peakNm: number;
  rmsNm: number;
}

export interface Learning {
  outcome: "converged" | "diverged" | "unfinished";
  /** The first ran with no trim. */
  trials: LearningTrial[];
  /** The trim of the trial `kept`, counted from 0. */
  table: LearnedTable;
  kept: number;
  /** X, Y and Z, in the first trial and in the one kept. */
  errorsMm: { before: Float64Array[]; after: Float64Array[] };
}

/** Runs the program once with this table, and throws unless it gets to its end. */
export type RunTrial = (table: LearnedTable, observer: Observer) => Promise<void>;

export async function learn(
  reference: ReferencePath,
  machine: Machine,
  mostTrials: number,
  run: RunTrial,
): Promise<Learning> {
  const { trimmable, ...ties } = reference;
  const resonanceHz = Math.min(...machine.axes.map(({ piezo }) => piezo.resonanceHz));
  const cutoffHz = CUTOFF_SHARE * Math.min(resonanceHz, 0.3 / machine.periodSeconds);
  const trials: LearningTrial[] = [];
  let table: LearnedTable = { kind: "learned", ...ties, trimsMm: new Float32Array(3 * trimmable.length) };
  let best: Omit<Learning, "outcome" | "trials"> | undefined;
  for (let idle = 0; ;) {
    const log = new ErrorLog(trimmable.length);
    await run(table, log);
    const masked = log.errorsMm.map((errorsMm) => errorsMm.map((mm, i) => mm * trimmable[i]));
    const errorsMm = masked.map((it) => zeroPhaseLowpass(it, cutoffHz, machine.periodSeconds));
    const trial = sizeOf(errorsMm);
    const least = (key: keyof LearningTrial): number => Math.min(...trials.map((earlier) => earlier[key]));
    const grew = trial.rmsNm > GROWTH * least("rmsNm");
    const keys = ["peakNm", "rmsNm"] as const;
    idle = keys.some((key) => trial[key] < (1 - PROGRESS) * least(key)) ? 0 : idle + 1;
    // Within the noise, a later trim is the better average.
    if (!best || trial.rmsNm <= (1 + PROGRESS) * least("rmsNm")) {
      best = { table, kept: trials.length, errorsMm: { before: best?.errorsMm.before ?? errorsMm, after: errorsMm } };
    }
    trials.push(trial);
    if (grew) return { ...best, trials, outcome: "diverged" };
    if (idle === PATIENCE) return { ...best, trials, outcome: "converged" };
    if (trials.length === mostTrials) return { ...best, trials, outcome: "unfinished" };
    const gain = FIRST_GAIN * Math.min(1, FULL_TRIALS / trials.length);
    table = { ...table, trimsMm: updated(table.trimsMm, errorsMm, gain, machine) };
  }
}

function updated(trimsMm: Float32Array, errorsMm: Float64Array[], gain: number, machine: Machine): Float32Array {
  const noiseMm2 = (NOISE_COUNTS * machine.laser.resolutionMm) ** 2;
  const neighbourhoodHz = Math.min(1 / (Math.PI * NEIGHBOURHOOD_SECONDS), 0.1 / machine.periodSeconds);
  const next = trimsMm.slice();
  errorsMm.forEach((axisErrorsMm, axis) => {
    const squaresMm2 = axisErrorsMm.map((mm) => mm * mm);
    zeroPhaseLowpass(squaresMm2, neighbourhoodHz, machine.periodSeconds).forEach((nearbyMm2, sample) => {
      if (nearbyMm2 <= noiseMm2) return;
      const trimMm = next[3 * sample + axis] + gain * (1 - noiseMm2 / nearbyMm2) * axisErrorsMm[sample];
      next[3 * sample + axis] = Math.max(-MOST_TRIM_MM, Math.min(MOST_TRIM_MM, trimMm));
    });
  });
  return next;
}

function sizeOf(errorsMm: Float64Array[]): LearningTrial {
  const peaksMm = errorsMm.map((axis) => axis.reduce((most, mm) => Math.max(most, Math.abs(mm)), 0));
  const squaresMm2 = errorsMm.map((axis) => axis.reduce((sum, mm) => sum + mm * mm, 0) / axis.length);
  return { peakNm: 1e6 * Math.max(...peaksMm), rmsNm: 1e6 * Math.sqrt(Math.max(...squaresMm2)) };
}
