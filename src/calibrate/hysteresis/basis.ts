// The signals whose weighted sum is the model's displacement. They run through every row of a sweep, which may have
// millions, and are kept only at some.
import { CREEP_LAGS_SECONDS } from "../../models/creep.js";
import { indices } from "../statistics.js";

export const PIECES = 8;
const PLAYS = 12;

/** Closer together near 0, where they set the gain of small moves. A threshold of 0.5 would never be reached. */
export const THRESHOLDS = indices(PLAYS).map((i) => 0.5 * ((i + 1) / (PLAYS + 1)) ** 1.5);

/** What may have come before the first row: a long rest, or a sweep from the top or from the bottom of the range. */
export const HISTORIES = ["rested", "fallen", "risen"] as const;
export type History = (typeof HISTORIES)[number];

/** A sweep's voltage, which the signals take as running from 0 to 1, and the rising rows at which they are kept. */
export interface SweepVoltage {
  volts: Float64Array;
  lowVolts: number;
  spanVolts: number;
  rows: number[];
}

/** One ramp for each piece of the curve, then one signal for each play, at one row after another. */
class Basis {
  readonly values = new Float64Array(PIECES + PLAYS);
  private readonly thresholds = Float64Array.from(THRESHOLDS);
  private readonly drive: SweepVoltage;
  private input = 0;

  constructor(drive: SweepVoltage, history: History) {
    const rested = (drive.volts[0] - drive.lowVolts) / drive.spanVolts;
    this.drive = drive;
    this.values.set(
      THRESHOLDS.map((threshold) => ({ rested, fallen: 1 - threshold, risen: threshold })[history]),
      PIECES,
    );
  }

  /** The plays remember, so they must see every row. */
  advance(row: number): void {
    const { values, thresholds, drive } = this;
    const input = (this.input = (drive.volts[row] - drive.lowVolts) / drive.spanVolts);
    for (let i = 0; i < PLAYS; i++) {
      if (values[PIECES + i] < input - thresholds[i]) values[PIECES + i] = input - thresholds[i];
      else if (values[PIECES + i] > input + thresholds[i]) values[PIECES + i] = input + thresholds[i];
    }
  }

  setRamps(): void {
    const { values, input } = this;
    for (let i = 0; i < PIECES; i++) {
      values[i] = input < i / PIECES ? i / PIECES : input > (i + 1) / PIECES ? (i + 1) / PIECES : input;
    }
  }
}

export function basisSignals(drive: SweepVoltage, history: History): Float64Array[] {
  const { rows } = drive;
  const basis = new Basis(drive, history);
  const signals = indices(PIECES + PLAYS).map(() => new Float64Array(rows.length));
  for (let row = 0, place = 0; place < rows.length; row++) {
    basis.advance(row);
    if (row < rows[place]) continue;
    basis.setRamps();
    for (let i = 0; i < signals.length; i++) signals[i][place] = basis.values[i];
    place++;
  }
  return signals;
}

export interface Creeping {
  history: History;
  weights: number[];
  creep: number;
  /** The piezo rested this far from where the first row has it. */
  jump: number;
}

/** The sum of the lags, as the displacement drives them: the weighted signals, plus `creep` times that sum. */
export function creepSignal(
  drive: SweepVoltage,
  seconds: Float64Array,
  { history, weights, creep, jump }: Creeping,
): Float64Array {
  const { rows } = drive;
  const basis = new Basis(drive, history);
  const [lags, shares] = [0, 1].map(() => new Float64Array(CREEP_LAGS_SECONDS.length));
  const signal = new Float64Array(rows.length);
  // In a long record, an even step that differs only by rounding is not worth six exponentials a row.
  const sameStep = rows.length < seconds.length ? 1e-8 : 0;
  let start = 0;
  let sum = 0;
  let lastStep = NaN;
  for (let row = 0, place = 0; ; row++) {
    if (row === rows[place]) signal[place++] = sum;
    if (place === rows.length) return signal;
    basis.advance(row);
    basis.setRamps();
    let prompt = 0;
    for (let i = 0; i < PIECES + PLAYS; i++) prompt += weights[i] * basis.values[i];
    if (row === 0) start = prompt;

    const step = seconds[row + 1] - seconds[row];
    if (!(Math.abs(step - lastStep) <= sameStep * step)) {
      for (let i = 0; i < lags.length; i++) shares[i] = -Math.expm1(-step / CREEP_LAGS_SECONDS[i]);
      lastStep = step;
    }
    const displacement = prompt - start + jump + creep * sum;
    sum = 0;
    for (let i = 0; i < lags.length; i++) sum += lags[i] += shares[i] * (displacement - lags[i]);
  }
}

export function weightedSum(signals: Float64Array[], weights: number[]): Float64Array {
  const total = new Float64Array(signals[0].length);
  signals.forEach((signal, i) => {
    for (let row = 0; row < total.length; row++) total[row] += weights[i] * signal[row];
  });
  return total;
}
