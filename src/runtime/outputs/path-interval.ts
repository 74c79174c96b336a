// One period of the plan as distance along the path, from which anything that is placed by distance gets its time.
import type { IrRecord } from "../../lang/ir.js";
import type { Planner } from "../planner/planner.js";

/** A place this close ahead has been reached: the sum of many lengths is not exact. */
export const REACHED_MM = 1e-9;

export class PathInterval {
  /** `Planner.pathMm` at the sample before and at this one. */
  fromMm = 0;
  toMm = 0;
  /** When the tool will be at those two, on the clock of `Tick.seconds`. */
  startSeconds = 0;
  endSeconds = 0;
  readonly planner: Planner;

  constructor(planner: Planner) {
    this.planner = planner;
  }

  /** Whether the tool moves in this period, and has come to this distance by its end. */
  reaches(pathMm: number): boolean {
    return this.toMm > this.fromMm && pathMm <= this.toMm + REACHED_MM;
  }

  /** For a distance that it reaches. Speed is taken as even, which misplaces it by at most a·T²/8. */
  secondsAt(pathMm: number): number {
    const share = Math.min(1, Math.max(0, (pathMm - this.fromMm) / (this.toMm - this.fromMm)));
    return this.startSeconds + share * (this.endSeconds - this.startSeconds);
  }
}

/** Follows the plan as it is made, which is ahead of the present, and schedules windows or levels. */
export interface OutputTimer {
  /** A record that is not a move, at `planner.recordMm` along the path. The interval is still the last one. */
  onRecord(record: IrRecord, interval: PathInterval): void;
  /** After each sample of the plan, at rest too, but not while it waits at a barrier. Must not allocate. */
  advance(interval: PathInterval): void;
}
