// Finds the decoupling matrix G by repeating G ← G·ΔZwanted·ΔZseen⁻¹, from the camera's frames alone.
import { InputError } from "../../lang/diagnostic.js";
import type { LevelingTable } from "../../machine/machining.js";
import type { Matrix } from "../../models/linear-system.js";
import { Leveling } from "../../runtime/machining/leveling.js";
import type { Rig } from "../../runtime/rig.js";
import { misdrivenPiezo, timesInverse } from "./format.js";

/** In wavelengths, at the edge of the field: small enough to stay in range even if it brings twice as much with it. */
const STEP = 1 / 40;
/** Up, down and up again, weighted so that a steady drift cancels. */
const STEPS = [
  { sign: 1, weight: 1 / 4 },
  { sign: -1, weight: -1 / 2 },
  { sign: 1, weight: 1 / 4 },
];
/** In periods of the low-pass. */
const SETTLING = 2.5;
const AVERAGED_FRAMES = 40;
const PARTS = [0, 1, 2];

/** One matrix, and what the table did under it. A tilt counts by the height that it makes at the edge of the field. */
export interface DecouplingTrial {
  decoupling: Matrix;
  /** The largest motion that was not asked for, over the one that was. */
  crossCoupling: number;
  gainError: number;
  startSeconds: number;
}

/** What the camera saw: the time, then height, pitch and roll at the edge of the field. */
export type CameraReading = [seconds: number, heightMm: number, pitchMm: number, rollMm: number];

/** Takes the place of the run's leveling, and holds the plan at `enable leveling` until it is done. */
export class DecouplingIteration extends Leveling {
  /** The first is of the guess, and each later one follows a round. */
  readonly trials: DecouplingTrial[] = [];
  readonly cameraReadings: CameraReading[] = [];
  /** Yields once a servo period. */
  private procedure: Generator<void> | undefined;
  private seconds = 0;
  private readonly table: LevelingTable;
  private readonly periodSeconds: number;

  constructor(rig: Rig, table: LevelingTable, guess: Matrix, periodSeconds: number, rounds: number) {
    super(rig, table, guess, periodSeconds);
    this.table = table;
    this.periodSeconds = periodSeconds;
    this.procedure = this.iterate(guess, rounds);
  }

  override get busy(): boolean {
    return this.procedure !== undefined;
  }

  override check(): void {
    super.check();
    this.seconds += this.periodSeconds;
    if (!this.leveler.acquiring && this.procedure?.next().done) this.procedure = undefined;
  }

  private *iterate(guess: Matrix, rounds: number): Generator<void> {
    const { leveler, table } = this;
    for (let decoupling = guess; ;) {
      const startSeconds = this.seconds;
      const seen: Matrix = [];
      for (const part of PARTS) seen.push(yield* this.step(part));
      const response = PARTS.map((row) => PARTS.map((column) => seen[column][row]));
      this.trials.push({ decoupling, startSeconds, ...flawsOf(response) });
      if (this.trials.length > rounds) return;

      const pureResponse = response.map((row, i) => row.map((it, j) => (it * leveler.edgeMm[j]) / leveler.edgeMm[i]));
      decoupling = timesInverse(decoupling, pureResponse);
      const piezo = misdrivenPiezo(decoupling, table);
      if (piezo >= 0) {
        throw new InputError(
          `Piezo ${piezo + 1} moves the table in a way that does not match its position and stroke in the machine file.`,
          "Check its wiring, and the keys `piezos` and `piezo.stroke` under [leveling]. No file was written.",
        );
      }
      leveler.drive.decouple(decoupling);
    }
  }

  /** Steps one part of the pose with the loop open, and levels the table again. Returns the response's column. */
  private *step(part: number): Generator<void, number[]> {
    const { leveler, table } = this;
    const { drive, edgeMm } = leveler;
    const stepMm = STEP * table.wavelengthMm;
    const settlingFrames = Math.ceil((SETTLING * table.camera.rateHz) / table.lowpassHz);
    const column = [0, 0, 0];
    let standing = 0;
    leveler.enter("open");
    for (const { sign, weight } of STEPS) {
      drive.step[part] += ((sign - standing) * stepMm) / edgeMm[part];
      standing = sign;
      yield* this.watch(settlingFrames);
      const meanMm = yield* this.watch(AVERAGED_FRAMES);
      for (const i of PARTS) column[i] += (weight * meanMm[i]) / stepMm;
    }
    drive.step[part] -= (standing * stepMm) / edgeMm[part];
    yield* this.watch(settlingFrames);
    leveler.enter("locked");
    yield* this.watch(settlingFrames);
    return column;
  }

  /** Lets so many frames' time pass, and returns their mean. */
  private *watch(frames: number): Generator<void, number[]> {
    const { pose, edgeMm } = this.leveler;
    const meanMm = [0, 0, 0];
    for (let frame = 0; frame < frames; frame++) {
      const dueSeconds = this.seconds + 1 / this.table.camera.rateHz - this.periodSeconds / 2;
      do yield;
      while (this.seconds < dueSeconds);
      this.cameraReadings.push([this.seconds, pose[0], pose[1] * edgeMm[1], pose[2] * edgeMm[2]]);
      for (const i of PARTS) meanMm[i] += (pose[i] * edgeMm[i]) / frames;
    }
    return meanMm;
  }
}

/** `response` is seen over wanted: a column for each part of the pose that was stepped. Ideally the identity. */
function flawsOf(response: Matrix): Pick<DecouplingTrial, "crossCoupling" | "gainError"> {
  const strays = response.flatMap((row, i) => row.map((seen, j) => (i === j ? 0 : Math.abs(seen / response[j][j]))));
  return {
    crossCoupling: Math.max(...strays),
    gainError: Math.max(...PARTS.map((i) => Math.abs(response[i][i] - 1))),
  };
}
