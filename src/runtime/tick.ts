import type { IrRecord, Motion, RecordOf } from "../lang/ir.js";
import type { Window } from "./outputs/window.js";

/** One instant of a run. Vectors are X, Y, Z, with zeros for an axis that the machine lacks. It is reused: copy it. */
export interface Tick {
  seconds: number;
  /** The move, dwell or settle under way. */
  record: IrRecord | undefined;
  /** The same record if it is a move. */
  motion: Motion | undefined;
  /** Where the plan wants the tool at the instant of these readings. */
  readonly referenceMm: Float64Array;
  /** The laser, corrected. */
  readonly measuredMm: Float64Array;
  /** The screw, by its encoder. */
  readonly coarseMm: Float64Array;
  readonly piezoVolts: Float64Array;
  /** Where the rig knows it. */
  readonly trueMm: Float64Array | undefined;
  /** In every tick of a program that cuts, if the rig knows the force. */
  cut?: CutSample;
  /** In every tick of a program that uses the leveling table. */
  table?: TableSample;
  /** In a program with pulses or scans: those that are open at any time since the tick before. */
  windows?: readonly Window[];
  /** In such a program, the rig's detectors, if it has any. */
  inputs?: Readonly<Record<string, number>>;
}

export function newTick(): Tick {
  const [referenceMm, measuredMm, coarseMm, piezoVolts] = [0, 1, 2, 3].map(() => new Float64Array(3));
  const vectors = { referenceMm, measuredMm, coarseMm, piezoVolts };
  return { seconds: 0, record: undefined, motion: undefined, ...vectors, trueMm: undefined };
}

export interface CutSample {
  /** The cut that the tool is in, or was last in. */
  record: RecordOf<"cutting"> | undefined;
  mainN: number;
  /** The tool is neither entering the cut nor leaving it. */
  steady: boolean;
}

/** A pose is height in millimetres, then pitch and roll in radians. */
export interface TableSample {
  state: "off" | "acquiring" | "locked";
  /** By the camera; NaN unless locked. */
  readonly measuredPose: Float64Array;
  readonly truePose: Float64Array | undefined;
  readonly piezoVolts: Float64Array;
}

/** Watches a run without steering it: the trace, the report, the progress bar. */
export interface Observer {
  /** On the hot path: must not allocate. */
  tick?(tick: Tick): void;
  /** A record that is not a move has taken effect, after the last tick seen. */
  record?(record: IrRecord, seconds: number): void;
}
