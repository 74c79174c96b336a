import { type Mode, modeOf, type Motion } from "../lang/ir.js";
import { boundMotion } from "../runtime/planner/geometry.js";
import type { Move } from "./rule.js";

/** A picometre: lengths that differ by less differ only by the rounding of arithmetic. */
export const ROUNDING_MM = 1e-9;

/** Follows the tool through a program, working out once what several rules need to know of each move. */
export class MoveTracker implements Move {
  readonly fromMm = new Float64Array(3);
  readonly toMm = new Float64Array(3);
  readonly lowMm = new Float64Array(3);
  readonly highMm = new Float64Array(3);
  readonly lastMoved = new Float64Array(3);
  spanMm = 0;
  mode: Mode = "coupled";
  count = 0;
  /** As `set mode` left it. */
  standingMode: Mode = "coupled";

  advance(motion: Motion): void {
    const { fromMm, toMm, lowMm, highMm } = this;
    for (let i = 0; i < 3; i++) fromMm[i] = toMm[i];
    toMm[0] = motion.to.x;
    toMm[1] = motion.to.y;
    toMm[2] = motion.to.z;
    boundMotion(fromMm, motion, lowMm, highMm);
    this.spanMm = Math.max(highMm[0] - lowMm[0], highMm[1] - lowMm[1], highMm[2] - lowMm[2]);
    this.mode = modeOf(motion, this.standingMode);
    this.count++;
    for (let i = 0; i < 3; i++) if (highMm[i] - lowMm[i] > ROUNDING_MM) this.lastMoved[i] = this.count;
  }
}
