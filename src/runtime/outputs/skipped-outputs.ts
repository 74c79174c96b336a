// The outputs and pulses that the part of a program before a restart leaves, to be restored after the approach.
import { type IrRecord, type Motion, type RecordOf, type Vector, vectorOf } from "../../lang/ir.js";
import { SplinePath } from "../../models/spline-path.js";
import { ArcCurve } from "../planner/arc-curve.js";
import { asphereSegments, canBeCut } from "../planner/asphere-curve.js";
import { distanceMm } from "../planner/chord.js";
import type { MoveSettings } from "../planner/segment.js";

/** An asphere's length is that of so many chords. */
const CHORDS = 10_000;

export class SkippedOutputs {
  /** The last for each output: those that have acted, and those that wait for a move. */
  private readonly acted = new Map<string, RecordOf<"output">>();
  private readonly waiting = new Map<string, RecordOf<"output">>();
  private pulses: RecordOf<"pulses"> | undefined;
  private doneMm = 0;

  /** Whether the record is one of these. */
  takes(record: IrRecord): boolean {
    if (record.op === "output") {
      (record.synchronised ? this.waiting : this.acted).set(record.kind + record.output, record);
    } else if (record.op === "pulses") [this.pulses, this.doneMm] = [record, record.doneMm ?? 0];
    else if (record.op === "disable" && record.feature === "pulses") this.pulses = undefined;
    else return false;
    return true;
  }

  follow(fromMm: Float64Array, motion: Motion): void {
    if (!this.pulses && this.waiting.size === 0) return;
    const movedMm = lengthMm([fromMm[0], fromMm[1], fromMm[2]], motion);
    this.doneMm += movedMm;
    if (movedMm === 0) return;
    for (const [key, record] of this.waiting) this.acted.set(key, { ...record, synchronised: false });
    this.waiting.clear();
  }

  /** The pulses keep their places along the path. */
  *restore(): Generator<IrRecord> {
    yield* this.acted.values();
    yield* this.waiting.values();
    if (this.pulses) yield { ...this.pulses, doneMm: this.doneMm };
  }
}

function lengthMm(fromMm: Vector, motion: Motion): number {
  if (motion.op === "arc") return new ArcCurve(fromMm, motion).lengthMm;
  if (motion.op === "spline") return new SplinePath(fromMm, motion).lengthMm;
  if (motion.op !== "asphere" || !canBeCut(fromMm, motion)) return distanceMm(fromMm, vectorOf(motion.to));
  const cursor = { alongMm: 0, positionMm: new Float64Array(3) };
  let [sumMm, lastMm] = [0, fromMm];
  // Only their shape is asked for.
  for (const segment of asphereSegments(fromMm, motion, {} as MoveSettings)) {
    for (let i = 1; i <= CHORDS; i++) {
      cursor.alongMm = (segment.lengthMm * i) / CHORDS;
      segment.place(cursor);
      sumMm += distanceMm(lastMm, (lastMm = [...cursor.positionMm] as Vector));
    }
  }
  return sumMm;
}
