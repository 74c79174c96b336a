// What fine moves leave in the piezos, worked out without running the servo. A screw stands that far from the tool
// until the handover takes the offset over, which the plan alone does not fix: so there is a slow and a fast estimate.
import type { Mode, Motion } from "../lang/ir.js";
import type { AxisSpec } from "../machine/machine.js";
import type { Move } from "./move-tracker.js";

/** How fast a screw takes its piezo's offset over. Tests hold both accounts against the simulator. */
export interface HandoverPace {
  /** In a coupled move. `seconds` is 0 for a rapid; a move is `returning` if it goes against the offset. */
  takenMm(axis: AxisSpec, travelMm: number, seconds: number, returning: boolean): number;
  /** A resting screw wakes at an offset of a tenth of the stroke, and creeps at this speed down to this share. */
  creepMmPerS: number;
  restingShare: number;
}

const WAKING_SHARE = 0.1;

/** No slower than this, for asking whether a piezo may run out of range. */
export const SLOW_HANDOVER: HandoverPace = {
  takenMm: (_, travelMm, seconds) => Math.min(travelMm / 3, 0.08 * seconds + travelMm / 25),
  creepMmPerS: 0.004,
  restingShare: WAKING_SHARE,
};

/** No faster than this, for asking whether a screw must leave its travel. */
export const FAST_HANDOVER: HandoverPace = {
  takenMm({ feed, piezo }, travelMm, seconds, returning) {
    const jerkSeconds = 4 * Math.cbrt(travelMm / (2 * feed.jerkMmPerS3));
    const catchUpMm = 0.1 * Math.max(seconds, jerkSeconds) + travelMm / 20;
    // While the screw crawls through its lost motion, for up to 40 ms, the piezo carries the tool.
    const crawlMm = returning ? Math.min((0.04 * travelMm) / seconds, 0.3 * piezo.strokeMm) : 0;
    return Math.min(0.85 * travelMm, crawlMm + Math.min(travelMm / 2, catchUpMm));
  },
  creepMmPerS: 0.005,
  restingShare: 0,
};

export interface KeptOffsets {
  offsetMm: readonly number[];
  leftMm: readonly number[];
  restingMode: Mode;
}

/** Vectors are X, Y, Z. */
export class FineOffsets {
  /** The tool's position less the screw's. */
  readonly offsetMm = new Float64Array(3);
  /** The part of it that the present run of fine moves found there. */
  readonly leftMm = new Float64Array(3);
  /** While false, only a fine move needs following. */
  extended = false;
  /** A rest is in the mode of the move before it, or of a `set mode` since. */
  restingMode: Mode = "coupled";
  private readonly creeping = [false, false, false];
  private readonly axes: readonly AxisSpec[];
  private readonly pace: HandoverPace;

  constructor(axes: readonly AxisSpec[], pace: HandoverPace, from?: KeptOffsets) {
    this.axes = axes;
    this.pace = pace;
    if (!from) return;
    this.offsetMm.set(from.offsetMm);
    this.leftMm.set(from.leftMm);
    this.restingMode = from.restingMode;
    this.extended = true;
  }

  /** For another to go on from. */
  kept(): KeptOffsets | undefined {
    const { offsetMm, leftMm, restingMode } = this;
    return this.extended ? { offsetMm: [...offsetMm], leftMm: [...leftMm], restingMode } : undefined;
  }

  follow(move: Move, motion: Motion): void {
    const { offsetMm, leftMm } = this;
    this.restingMode = move.mode;
    for (const axis of this.axes) {
      const i = axis.index;
      const travelMm = move.highMm[i] - move.lowMm[i];
      if (move.mode === "coupled" && travelMm === 0) this.creep(axis, secondsOf(move, motion));
      else {
        this.creeping[i] = false;
        if (move.mode === "fine") offsetMm[i] += move.toMm[i] - move.fromMm[i];
        else offsetMm[i] = this.offsetAfter(axis, move, motion, travelMm);
      }
      if (move.mode !== "fine") leftMm[i] = offsetMm[i];
    }
    this.extended = move.mode === "fine" || offsetMm[0] !== 0 || offsetMm[1] !== 0 || offsetMm[2] !== 0;
  }

  /** Once the axis has gone `travelMm` of a move that is not fine, and that has not been followed yet. */
  offsetAfter(axis: AxisSpec, move: Move, motion: Motion, travelMm: number): number {
    const { mode, fromMm, toMm } = move;
    const offsetMm = this.offsetMm[axis.index];
    if (mode !== "coupled" || travelMm === 0 || offsetMm === 0) return offsetMm;
    const returning =
      motion.op === "arc" || motion.op === "spline" || (toMm[axis.index] - fromMm[axis.index]) * offsetMm < 0;
    const takenMm = this.pace.takenMm(axis, travelMm, secondsOf(move, motion), returning);
    return Math.sign(offsetMm) * Math.max(0, Math.abs(offsetMm) - takenMm);
  }

  rest(seconds: number): void {
    if (this.restingMode !== "coupled" && this.restingMode !== "sequential") return;
    for (const axis of this.axes) this.creep(axis, seconds);
    this.leftMm.set(this.offsetMm);
  }

  private creep({ index: i, piezo }: AxisSpec, seconds: number): void {
    const { offsetMm, creeping, pace } = this;
    const sizeMm = Math.abs(offsetMm[i]);
    if (!(creeping[i] ||= sizeMm > WAKING_SHARE * piezo.strokeMm)) return;
    const keptMm = Math.max(pace.restingShare * piezo.strokeMm, sizeMm - pace.creepMmPerS * seconds);
    offsetMm[i] = Math.sign(offsetMm[i]) * keptMm;
  }
}

function secondsOf({ spanMm }: Move, motion: Motion): number {
  return motion.op === "rapid" ? 0 : (60 * spanMm) / motion.feed;
}
