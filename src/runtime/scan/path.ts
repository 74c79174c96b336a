// A scan as plain records. A leg is the way to one point and the wait there, or in a fly scan the way to a row and across it.
import type { IrRecord, Motion, RecordOf, Vector } from "../../lang/ir.js";
import { SETTLE_DEFAULTS } from "../../lang/directives/checks.js";
import type { Scan } from "../../lang/scan.js";
import type { ScanMotion } from "../planner/override.js";
import type { ScanConditions } from "./conditions.js";
import { type FlyMotion, flyMotionOf } from "./fly-motion.js";
import { placeOf, type ScanGeometry, scanGeometry } from "./geometry.js";

/** The `settle` on a point, after which its window opens. */
export type ScanStep = RecordOf<"settle"> & { scanPath: ScanPath; point: number };
/** The instant before a row's one move, along which lie the windows from `point` to the row's end, after `leadMm`. */
export type RowStart = RecordOf<"dwell"> & { scanPath: ScanPath; point: number; leadMm: number; atSpeed?: true };

export function isStep(record: IrRecord): record is ScanStep {
  return record.op === "settle" && "scanPath" in record;
}

export function isRowStart(record: IrRecord): record is RowStart {
  return record.op === "dwell" && "scanPath" in record;
}

export class ScanPath {
  readonly scan: Scan;
  readonly geometry: ScanGeometry;
  readonly flyMotion: FlyMotion | undefined;
  readonly settle: RecordOf<"settle">;
  /** A restart leaves out the legs before `firstLeg`. */
  readonly firstLeg: number;
  readonly legs: number;
  private readonly origin: Pick<Scan, "sourceLine" | "sourceFile">;
  /** Above it a row's triggers would be too short or too frequent for the outputs. */
  private readonly mostOverride: number;

  constructor(scan: Scan, conditions: ScanConditions) {
    const { sourceLine, sourceFile, firstPoint = 0 } = scan;
    const geometry = scanGeometry(scan, conditions.setup.tables);
    this.scan = scan;
    this.geometry = geometry;
    this.origin = sourceFile === undefined ? { sourceLine } : { sourceLine, sourceFile };
    this.flyMotion = scan.motion === "fly" ? flyMotionOf(scan, geometry, conditions) : undefined;
    this.firstLeg = this.flyMotion ? geometry.row(firstPoint) : firstPoint;
    this.legs = this.flyMotion ? geometry.rows : geometry.points;
    const { maxRateHz, minWidthSeconds } = conditions.setup.machine.outputs;
    this.mostOverride =
      scan.trigger === undefined ? Infinity : scan.dwellSeconds / Math.max(1 / maxRateHz, 2 * minWidthSeconds);

    const usual = conditions.settled();
    const { withinMm = usual.withinMm, forSeconds = usual.forSeconds } = scan;
    const axes = scan.withinMm === undefined ? usual.axes : undefined;
    const timeoutSeconds = forSeconds + SETTLE_DEFAULTS.graceSeconds;
    this.settle = { op: "settle", axes, withinMm, forSeconds, timeoutSeconds, ...this.origin };
  }

  /** The way back to where the tool stood. */
  get home(): Motion {
    return { op: "rapid", to: this.scan.from, ...this.origin };
  }

  leg(leg: number): IrRecord[] {
    const { geometry, flyMotion, origin } = this;
    if (!flyMotion) {
      const step: ScanStep = { ...this.settle, scanPath: this, point: leg };
      return [{ op: "rapid", to: this.beyond(leg, 0), ...origin }, step];
    }
    const { pitchMm, speedMmPerS, runUpMm, runOutMm, turn } = flyMotion;
    const point = Math.max(leg * geometry.columns, this.scan.firstPoint ?? 0);
    const last = (leg + 1) * geometry.columns - 1;
    const start: RowStart = { op: "dwell", seconds: 0, ...origin, scanPath: this, point, leadMm: runUpMm };
    const before = (mm: number): Motion => ({ op: "rapid", to: this.beyond(point, -pitchMm / 2 - mm), ...origin });
    const to = this.beyond(last, pitchMm / 2 + (turn && leg < this.legs - 1 ? turn.leadMm : runOutMm));
    const row: ScanMotion = { op: "line", to, feed: 60 * speedMmPerS, mostOverride: this.mostOverride, ...origin };
    if (!turn || leg === this.firstLeg) return [before(runUpMm), start, row];

    const { out, leadMm, depthMm } = turn;
    const outward = out.outward.map((part) => (leg % 2 === 1 ? part : -part)) as Vector;
    const halves: ScanMotion[] = [
      { ...before(leadMm + depthMm), turn: { ...out, outward } },
      { ...before(leadMm), turn: { ...out, outward, half: "back", stepMm: [0, 0, 0] } },
    ];
    const flying: RowStart = { ...start, leadMm, atSpeed: true };
    return [...halves, flying, row];
  }

  /** Enough legs, in order, to show lint each kind of move that the scan makes and the farthest that it goes each way. */
  outline(): number[] {
    const { geometry, legs, firstLeg } = this;
    const { kind } = this.scan.pattern;
    const perRow = this.flyMotion ? 1 : geometry.columns;
    const firstRow = Math.floor(firstLeg / perRow);
    const rows = [firstRow, firstRow + 1, geometry.rows - 2, geometry.rows - 1];
    const chosen = [firstLeg, firstLeg + 1, ...rows.flatMap((row) => [row * perRow, (row + 1) * perRow - 1])];
    // A turn of a spiral has 2·√(π·n) points, and the farthest lie in the last two.
    if (kind === "spiral") chosen.push(...this.extremes(legs - Math.ceil(4 * Math.sqrt(Math.PI * legs))));
    if (kind === "points") chosen.push(...this.extremes(0));
    return [...new Set(chosen)].filter((leg) => leg >= firstLeg && leg < legs).sort((a, b) => a - b);
  }

  /** From this one on, the points that lie lowest and highest on each axis. */
  private extremes(fromPoint: number): number[] {
    const placeMm = new Float64Array(3);
    const farthestMm = new Float64Array(6).fill(-Infinity);
    const points: number[] = [];
    for (let point = Math.max(fromPoint, this.firstLeg); point < this.legs; point++) {
      this.geometry.place(point, placeMm);
      for (let end = 0; end < 6; end++) {
        const mm = end < 3 ? -placeMm[end] : placeMm[end - 3];
        if (mm <= farthestMm[end]) continue;
        farthestMm[end] = mm;
        points[end] = point;
      }
    }
    return points;
  }

  /** So far past a point, the way that its row is flown. */
  private beyond(point: number, pastMm: number): Motion["to"] {
    const { geometry, flyMotion } = this;
    const mm = placeOf(geometry, point);
    if (flyMotion) {
      const first = geometry.row(point) * geometry.columns;
      const [firstMm, lastMm] = [placeOf(geometry, first), placeOf(geometry, first + geometry.columns - 1)];
      const share = pastMm / (flyMotion.pitchMm * (geometry.columns - 1));
      for (let i = 0; i < 3; i++) mm[i] += share * (lastMm[i] - firstMm[i]);
    }
    return { x: mm[0], y: mm[1], z: mm[2] };
  }
}
