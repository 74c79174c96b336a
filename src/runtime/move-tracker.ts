import { type Mode, modeOf, type Motion, type Point, vectorOf } from "../lang/ir.js";
import { boundMotion } from "./planner/geometry.js";
import type { ScanPath } from "./scan/path.js";

/** A picometre: lengths that differ by less differ only by the rounding of arithmetic. */
export const ROUNDING_MM = 1e-9;

/** The latest move. It is reused: copy what you keep. */
export type Move = Readonly<Omit<MoveTracker, "advance" | "defaultMode">>;

/** Follows the tool through a program, working out once what lint's rules and a restart need to know of each move. */
export class MoveTracker {
  /** Vectors are X, Y, Z. */
  readonly fromMm = new Float64Array(3);
  readonly toMm = new Float64Array(3);
  /** The box around the whole path, with the extremes of arcs and aspheres, and its longest side. */
  readonly lowMm = new Float64Array(3);
  readonly highMm = new Float64Array(3);
  spanMm = 0;
  mode: Mode;
  /** Moves so far, this one included. */
  count = 0;
  /** For each axis, the `count` of the last move that moved it, or 0. */
  readonly lastMoved = new Float64Array(3);
  /** While lint goes through the outline of a scan. */
  scan: ScanPath | undefined = undefined;
  /** As `set mode` left it. */
  defaultMode: Mode = "coupled";

  /** The tool starts at machine zero, unless it is told otherwise. */
  constructor(fromMm?: Point, lastMode: Mode = "coupled") {
    if (fromMm) this.toMm.set(vectorOf(fromMm));
    this.mode = lastMode;
  }

  advance(motion: Motion): void {
    const { fromMm, toMm, lowMm, highMm, lastMoved } = this;
    for (let i = 0; i < 3; i++) fromMm[i] = toMm[i];
    toMm[0] = motion.to.x;
    toMm[1] = motion.to.y;
    toMm[2] = motion.to.z;
    boundMotion(fromMm, motion, lowMm, highMm);
    const xMm = highMm[0] - lowMm[0];
    const yMm = highMm[1] - lowMm[1];
    const zMm = highMm[2] - lowMm[2];
    this.spanMm = Math.max(xMm, yMm, zMm);
    this.mode = modeOf(motion, this.defaultMode);
    const count = ++this.count;
    if (xMm > ROUNDING_MM) lastMoved[0] = count;
    if (yMm > ROUNDING_MM) lastMoved[1] = count;
    if (zMm > ROUNDING_MM) lastMoved[2] = count;
  }
}
