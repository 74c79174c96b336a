import type { IrRecord, Vector } from "../../lang/ir.js";
import { type MoveSettings, Segment, type PathMarker } from "./segment.js";

/** The chords of a smooth curve need 4/3 of their own sag to be rounded, so they may take only this of the tolerance. */
const TOLERANCE_SHARE = 0.35;
const MAX_MARKERS = 1024;

/**
 * A run of lines that are straight to within the tolerance, to be planned as one. Otherwise the last digit of a CAM
 * system's output would be a corner on every line.
 *
 * A point at distance d lets the chord's direction differ from its own by tolerance/d. The directions that all points so
 * far allow are kept as one ball inside that intersection, so each new point costs the same.
 */
export class Chord {
  readonly settings: MoveSettings;
  mostOverride = Infinity;
  private readonly startMm: Vector;
  private endMm: Vector;
  private lengthMm: number;
  private readonly markers: PathMarker[];
  private readonly aim: Vector;
  private leeway: number;

  constructor(startMm: Vector, endMm: Vector, record: IrRecord, settings: MoveSettings) {
    this.settings = settings;
    this.startMm = startMm;
    this.endMm = endMm;
    const lengthMm = (this.lengthMm = distanceMm(startMm, endMm));
    this.markers = [{ record, atMm: 0, enters: undefined }];
    this.aim = [
      (endMm[0] - startMm[0]) / lengthMm,
      (endMm[1] - startMm[1]) / lengthMm,
      (endMm[2] - startMm[2]) / lengthMm,
    ];
    this.leeway = (TOLERANCE_SHARE * settings.toleranceMm) / lengthMm;
  }

  /** Takes in a line, and the records that pass before it, if the chord can reach its end. */
  extend(endMm: Vector, passing: readonly IrRecord[], record: IrRecord): boolean {
    const { startMm, aim, leeway, markers } = this;
    const lengthMm = distanceMm(startMm, endMm);
    if (lengthMm <= this.lengthMm || markers.length >= MAX_MARKERS) return false;
    const offX = (endMm[0] - startMm[0]) / lengthMm - aim[0];
    const offY = (endMm[1] - startMm[1]) / lengthMm - aim[1];
    const offZ = (endMm[2] - startMm[2]) / lengthMm - aim[2];
    const off = Math.sqrt(offX * offX + offY * offY + offZ * offZ);
    if (off >= leeway) return false;

    const ownLeeway = (TOLERANCE_SHARE * this.settings.toleranceMm) / lengthMm;
    this.leeway = Math.min(ownLeeway, leeway, (leeway + ownLeeway - off) / 2);
    const pull = off > 0 ? Math.min(1, (leeway - this.leeway) / off) : 0;
    aim[0] += pull * offX;
    aim[1] += pull * offY;
    aim[2] += pull * offZ;

    for (const other of passing) markers.push({ record: other, atMm: this.lengthMm, enters: undefined });
    markers.push({ record, atMm: this.lengthMm, enters: undefined });
    this.endMm = endMm;
    this.lengthMm = lengthMm;
    return true;
  }

  toSegment(): Segment {
    const segment = new Segment(this.startMm, this.endMm, this.lengthMm, this.settings);
    segment.markers = this.markers;
    segment.mostOverride = this.mostOverride;
    if (this.markers.length > 1) segment.deviationMm = TOLERANCE_SHARE * this.settings.toleranceMm;
    return segment;
  }
}

export function distanceMm(fromMm: Vector, toMm: Vector): number {
  const x = toMm[0] - fromMm[0];
  const y = toMm[1] - fromMm[1];
  const z = toMm[2] - fromMm[2];
  return Math.sqrt(x * x + y * y + z * z);
}
