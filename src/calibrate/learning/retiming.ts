// Carries a learned trim over to another plan of the same program, by its place along the path.
import { CHECKPOINT_SAMPLES, FADE_SECONDS } from "../../runtime/replay.js";
import type { LearnedTable } from "../../runtime/tables.js";
import type { PathPosition } from "./walk.js";
import { zeroPhaseLowpass } from "./zero-phase.js";

const REACHED_MM = 1e-9;
/** An error depends on the speed too, so the trim is kept only where the time between checkpoints is within this. */
const MOST_SLIP_SAMPLES = 2;
/** What is faster is mostly the jitter of the screw's counts, which repeats only if the whole plan so far does. */
const CARRIED_HZ = 50;

export function hasReached(
  { move, intoMm, restTicks }: PathPosition,
  places: Float64Array,
  checkpoint: number,
): boolean {
  const at = 3 * checkpoint;
  if (move !== places[at]) return move > places[at];
  return places[at + 2] > 0 ? restTicks >= places[at + 2] : restTicks > 0 || intoMm >= places[at + 1] - REACHED_MM;
}

/** How a plan compares with the one that a table was learned on. */
export interface TimingComparison {
  samples: number;
  /** So many of them, from the first, are the same in both. */
  sameSamples: number;
  /** Its sample for each checkpoint of the table. */
  reachedAt: readonly number[];
}

export function retimedTrims(
  learnedMm: Float32Array,
  { samples, sameSamples, reachedAt }: TimingComparison,
  periodSeconds: number,
): Pick<LearnedTable, "trimsMm" | "retimedShare"> {
  /** For each sample, the learned one at the same place, and how much of its trim applies. */
  const sources = new Float64Array(samples);
  const weights = new Float32Array(samples);
  reachedAt.forEach((from, checkpoint) => {
    const count = (reachedAt[checkpoint + 1] ?? from + CHECKPOINT_SAMPLES) - from;
    if (Math.abs(count - CHECKPOINT_SAMPLES) > MOST_SLIP_SAMPLES) return;
    for (let n = from; n < Math.min(samples, from + count); n++) {
      sources[n] = Math.min(learnedMm.length / 3 - 1, CHECKPOINT_SAMPLES * (checkpoint + (n - from) / count));
      weights[n] = 1;
    }
  });
  // A trim that began or ended with a step would ring the stage.
  const step = periodSeconds / FADE_SECONDS;
  for (let n = 1; n < samples; n++) weights[n] = Math.min(weights[n], weights[n - 1] + step);
  for (let n = samples - 2; n >= 0; n--) weights[n] = Math.min(weights[n], weights[n + 1] + step);

  const trimsMm = new Float32Array(3 * samples);
  for (let axis = 0; axis < 3; axis++) {
    const ownMm = new Float64Array(learnedMm.length / 3).map((_, n) => learnedMm[3 * n + axis]);
    const slowMm = zeroPhaseLowpass(ownMm, Math.min(CARRIED_HZ, 0.1 / periodSeconds), periodSeconds);
    for (let n = 0; n < samples; n++) {
      const [beforeMm, afterMm] = [slowMm[Math.floor(sources[n])], slowMm[Math.ceil(sources[n])]];
      const carriedMm = weights[n] * (beforeMm + (sources[n] % 1) * (afterMm - beforeMm));
      const whole = Math.min(1, (sameSamples - n) * step);
      trimsMm[3 * n + axis] = whole > 0 ? carriedMm + whole * (ownMm[n] - carriedMm) : carriedMm;
    }
  }
  return { trimsMm, retimedShare: weights.reduce((sum, weight) => sum + weight, 0) / samples };
}
