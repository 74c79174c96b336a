// What the part of a program before a restart leaves behind, and the records that bring the machine to that state.
import { ZERO } from "../lang/interpreter/state.js";
import { type IrRecord, isMotion, type Mode, type Motion, type Point, traitsOf, vectorOf } from "../lang/ir.js";
import { twoStageAxes } from "../machine/devices.js";
import type { Machine } from "../machine/machine.js";
import { arrivalFeed, descentFeed, isSame, safeApproach } from "./approach.js";
import { FAST_HANDOVER, FineOffsets } from "./fine-offsets.js";
import { MoveTracker, ROUNDING_MM } from "./move-tracker.js";
import { SkippedOutputs } from "./outputs/skipped-outputs.js";
import { ScanConditions } from "./scan/conditions.js";
import { outlineRecords } from "./scan/expand.js";
import { pointsAreKnown } from "./scan/geometry.js";
import { ScanPath } from "./scan/path.js";
import { clamp } from "./servo/clamp.js";
import type { Tables } from "./tables.js";

/** For the way down, if the program has fed nowhere yet. */
const GENTLE_FEED_MM_PER_MIN = 60;
/** More than a screw alone misses by. It stops this high, for the piezo to close that error before the rest. */
const STAND_OFF_MM = 0.02;
const FINE_REST_SECONDS = 0.01;

/** In a session, where neither of the two is machine zero. */
export interface SessionStart {
  /** Where the tool stands, and where the program's moves count from. */
  toolMm: Point;
  fromMm: Point;
  settings: readonly IrRecord[];
}

export class SkippedState {
  private clearanceMm = 0;
  private feed = GENTLE_FEED_MM_PER_MIN;
  /** The unbroken run of fine moves that the skipped part ends in. */
  private fineRun: { from: Point; highestMm: number; feed: number } | undefined;
  private mode: IrRecord | undefined;
  /** The last of each kind, in order: outputs for before the descent, and the rest for after it. */
  private readonly outputs = new Map<string, IrRecord>();
  private readonly deferred = new Map<string, IrRecord>();
  private readonly levels = new SkippedOutputs();
  private readonly move: MoveTracker;
  private readonly toolMm: Point;
  private readonly offsets: FineOffsets;
  private readonly machine: Machine;
  private readonly conditions: ScanConditions;

  constructor(machine: Machine, tables: Tables, standing?: SessionStart) {
    this.move = new MoveTracker(standing?.fromMm);
    this.toolMm = standing?.toolMm ?? ZERO;
    this.conditions = new ScanConditions({
      machine,
      tables,
      onDevices: machine.devices.length > 0,
      settings: standing?.settings,
    });
    this.machine = machine;
    this.offsets = new FineOffsets(twoStageAxes(machine), FAST_HANDOVER);
  }

  /** Takes a record in, and says whether to run it at once: gains, tables and compensation serve the approach too. */
  mustApplyNow(record: IrRecord): boolean {
    if (isMotion(record)) {
      this.follow(record);
      return false;
    }
    this.conditions.onRecord(record);
    if (record.op === "scan" && pointsAreKnown(record, this.conditions.setup.tables)) {
      for (const { to } of outlineRecords(new ScanPath(record, this.conditions)).filter(isMotion))
        this.clearanceMm = Math.max(this.clearanceMm, to.z);
    }
    if (this.levels.takes(record)) return false;
    // A laser would write the way down.
    if (record.op === "spindle" && this.machine.outputs.spindleIsLaser) return keepLast(this.deferred, "laser", record);
    if (record.op === "dwell") this.offsets.rest(record.seconds);
    if (record.op === "settle") this.offsets.rest(record.forSeconds);
    if (record.op === "mode") {
      this.move.defaultMode = this.offsets.restingMode = record.mode;
      this.mode = record;
      return false;
    }
    const { sets, restart } = traitsOf(record);
    if (!restart) return sets.length > 0;
    return keepLast(restart === "before-descent" ? this.outputs : this.deferred, String(sets) || record.op, record);
  }

  /** The screws and the piezos each get the share of the position that they would have had. */
  *restore(sourceLine: number): Generator<IrRecord> {
    const { machine, clearanceMm, feed, fineRun, offsets } = this;
    const { axes, devices } = machine;
    const at = pointOf(this.move.toMm);
    const start = fineRun?.from ?? at;
    const direct = devices.length > 0;
    const options = { axes, clearanceMm, feed, sourceLine, direct, whenClear: this.outputs.values() };
    const fine = (to: Point, feed = Infinity): Motion =>
      line(to, Math.min(feed, arrivalFeed(axes)), "fine", sourceLine);

    const over = this.overScrews(start);
    yield* safeApproach(this.toolMm, over?.screws ?? start, options);
    if (over) {
      // A coupled descent would hand the offset over to the screws.
      yield fine(over.tool);
      for (const z of [Math.min(over.tool.z, start.z + STAND_OFF_MM), start.z]) {
        yield line({ ...start, z }, descentFeed(options), "sequential", sourceLine);
      }
    }
    // A rest is in the mode that was last used or set, and only that decides whether the screws creep in it.
    const modeIsLast = offsets.restingMode === this.move.defaultMode;
    if (this.mode && !modeIsLast) yield this.mode;
    if (fineRun && !isSame(start, at)) {
      const z = fineRun.highestMm;
      for (const leg of [fine({ ...start, z }), fine({ ...at, z }), fine(at, fineRun.feed)]) {
        yield* [leg, { op: "dwell", seconds: FINE_REST_SECONDS, sourceLine }] as const;
      }
    }
    if (this.mode && modeIsLast) yield this.mode;
    yield* this.deferred.values();
    yield* this.levels.restore();
  }

  private follow(motion: Motion): void {
    const { move } = this;
    move.advance(motion);
    this.levels.follow(move.fromMm, motion);
    this.offsets.follow(move, motion);
    this.clearanceMm = Math.max(this.clearanceMm, move.highMm[2]);
    const feed = motion.op === "rapid" ? undefined : motion.feed;
    if (move.mode === "fine") {
      const run = (this.fineRun ??= { from: pointOf(move.fromMm), highestMm: -Infinity, feed: Infinity });
      run.highestMm = Math.max(run.highestMm, move.highMm[2]);
      run.feed = feed ?? run.feed;
    } else {
      this.fineRun = undefined;
      this.feed = feed ?? this.feed;
    }
  }

  /** If the piezos are extended with the tool at `start`: points above it for the screws and the tool, as far apart. */
  private overScrews(start: Point): { screws: Point; tool: Point } | undefined {
    const startMm = vectorOf(start);
    const [screwsMm, toolMm] = [[...startMm], [...startMm]];
    for (const { index: i, fineRangeMm, minMm, maxMm } of this.machine.axes) {
      const offsetMm = this.offsets.offsetMm[i] - (this.move.toMm[i] - startMm[i]);
      if (Math.abs(offsetMm) > ROUNDING_MM)
        screwsMm[i] = clamp(startMm[i] - clamp(offsetMm, -fineRangeMm, fineRangeMm), minMm, maxMm);
      if (i !== 2) continue;
      const [lowerMm, higherMm] = [Math.min(screwsMm[i], toolMm[i]), Math.max(screwsMm[i], toolMm[i])];
      const liftMm = Math.min(this.clearanceMm - lowerMm, maxMm - higherMm);
      screwsMm[i] += liftMm;
      toolMm[i] += liftMm;
    }
    const [screws, tool] = [screwsMm, toolMm].map(pointOf);
    return isSame(screws, tool) ? undefined : { screws, tool };
  }
}

function pointOf(mm: ArrayLike<number>): Point {
  return { x: mm[0], y: mm[1], z: mm[2] };
}

function line(to: Point, feed: number, mode: Mode, sourceLine: number): Motion {
  return { op: "line", to, feed, mode, sourceLine };
}

function keepLast(records: Map<string, IrRecord>, key: string, record: IrRecord): false {
  records.delete(key);
  records.set(key, record);
  return false;
}
