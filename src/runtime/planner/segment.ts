// The path as geometry: smooth curves p(s) of a distance s, joined so that p, p′ and p″ are continuous.
import type { IrRecord, Mode, Vector } from "../../lang/ir.js";
import type { AxisLimits } from "./limits.js";

/** A distance along a segment and the position there. They travel in fields, as V8 would box them on each tick. */
export interface PathCursor {
  alongMm: number;
  readonly positionMm: Float64Array;
}

/** What a segment has beyond a straight line. */
export interface SegmentCurve {
  /** Adds the curve's offset from its own start to the cursor's position. */
  add(cursor: PathCursor): void;
  /** Each axis's greatest |p′|, |p″| and |p‴|. */
  readonly peaks: readonly [Vector, Vector, Vector];
  /** The greatest cosine between p″ and p′ or p‴. On a circle it is 0, so their shares of a limit add as squares. */
  readonly skew: number;
  /** p′ or p″ at a distance. A curve without it is entered and left at rest. */
  derivative?(order: 1 | 2, alongMm: number): Vector;
}

/** One side of a rounded corner. At a distance x from the joint the path gains (L − x)³·(k + m·x); corner.ts says why. */
export interface Rounding {
  /** L. */
  reachMm: number;
  k: Vector;
  m: Vector;
}

/** Where a move begins, or a record that passes at speed takes effect. */
export interface PathMarker {
  record: IrRecord;
  /** From the start of its segment, and later of its span. */
  atMm: number;
  /** On the first marker of a segment. */
  enters: Segment | undefined;
}

/** How a move is to be made, apart from where it goes. */
export interface MoveSettings {
  /** Infinite for a rapid. */
  feedMmPerS: number;
  mode: Mode;
  limits: AxisLimits;
  /** How far the plan may stray from the written path. Zero means an exact stop. */
  toleranceMm: number;
  /** Half of a scan's turn, which is shaped to join the moves on either side as they are. */
  turning?: boolean;
}

/** A time at rest: a record that takes effect there, ticks to wait, or both. */
export interface Rest {
  record: IrRecord | undefined;
  ticks: number;
}

/** `stop` passes through zero speed between two ticks; `land` also gives a tick on the end point. */
export type Ending = "flow" | "stop" | "land";

const probe: PathCursor = { alongMm: 0, positionMm: new Float64Array(3) };

export class Segment {
  readonly startMm: Vector;
  readonly endMm: Vector;
  readonly lengthMm: number;
  readonly settings: MoveSettings;
  readonly curve: SegmentCurve | undefined;
  /** The straight part of p′: all of a line, the rise of a helix, and whatever else closes the curve on its end. */
  readonly drift: Vector;
  markers: PathMarker[] = [];
  /** How much of the tolerance the segment itself has used. */
  deviationMm = 0;
  /** It carries on the segment before with the same p′ and p″, so their joint needs no rounding. */
  seamless = false;
  mostOverride = Infinity;
  /** Under 1 where the curve is longer than the distance that is counted along it. */
  feedShare = 1;
  head: Rounding | undefined = undefined;
  tail: Rounding | undefined = undefined;
  ending: Ending = "flow";

  constructor(startMm: Vector, endMm: Vector, lengthMm: number, settings: MoveSettings, curve?: SegmentCurve) {
    this.startMm = startMm;
    this.endMm = endMm;
    this.lengthMm = lengthMm;
    this.settings = settings;
    this.curve = curve;
    const offset = probe.positionMm;
    offset[0] = offset[1] = offset[2] = 0;
    probe.alongMm = lengthMm;
    curve?.add(probe);
    this.drift = [
      (endMm[0] - startMm[0] - offset[0]) / lengthMm,
      (endMm[1] - startMm[1] - offset[1]) / lengthMm,
      (endMm[2] - startMm[2] - offset[2]) / lengthMm,
    ];
  }

  /** Sets the cursor's position from its distance. */
  place(cursor: PathCursor): void {
    const { alongMm, positionMm } = cursor;
    const { startMm, drift, curve, head, tail } = this;
    positionMm[0] = startMm[0] + drift[0] * alongMm;
    positionMm[1] = startMm[1] + drift[1] * alongMm;
    positionMm[2] = startMm[2] + drift[2] * alongMm;
    if (curve !== undefined) curve.add(cursor);
    if (head !== undefined && alongMm < head.reachMm) this.round(cursor, head);
    if (tail !== undefined && this.lengthMm - alongMm < tail.reachMm) this.round(cursor, tail);
  }

  private round({ alongMm, positionMm }: PathCursor, rounding: Rounding): void {
    const { reachMm, k, m } = rounding;
    const awayMm = rounding === this.head ? alongMm : this.lengthMm - alongMm;
    const leftMm = reachMm - awayMm;
    const cube = leftMm * leftMm * leftMm;
    positionMm[0] += cube * (k[0] + m[0] * awayMm);
    positionMm[1] += cube * (k[1] + m[1] * awayMm);
    positionMm[2] += cube * (k[2] + m[2] * awayMm);
  }
}
