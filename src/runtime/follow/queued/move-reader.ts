import { type IrRecord, isMotion, type Mode, modeOf, type RecordOf } from "../../../lang/ir.js";
import type { Machine } from "../../../machine/machine.js";
import { isDeviceTimed, type SlowLoopSpec } from "../../../machine/slow-loop.js";
import { Limits, type Vector } from "../../planner/limits.js";
import { MoveShape } from "./move-shape.js";

/** Up to this turn a device flows from one move into the next, and the laser can tell which of them the tool is on. */
const LEAST_TURN_COSINE = Math.cos((20 * Math.PI) / 180);

/** A program's records in order, with each move as its geometry, and a look at the one that comes next. */
export class MoveReader {
  readonly limits: Limits;
  mode: Mode = "coupled";
  path: RecordOf<"path"> | undefined;
  private readonly records: Iterator<IrRecord>;
  private readonly spec: SlowLoopSpec;
  private positionMm: Vector = [0, 0, 0];
  private coming: MoveShape | IrRecord | undefined;

  constructor(records: Iterable<IrRecord>, machine: Machine, spec: SlowLoopSpec) {
    this.records = records[Symbol.iterator]();
    this.spec = spec;
    this.limits = new Limits(machine);
  }

  /** Undefined at the program's end. */
  take(): MoveShape | IrRecord | undefined {
    const item = this.peek();
    this.coming = undefined;
    return item;
  }

  /** Takes the next move if the device can flow into it from this one. */
  takeAfter(move: MoveShape): MoveShape | undefined {
    const next = this.peek();
    if (!(next instanceof MoveShape) || !this.isDeviceTimed(next, true) || this.path?.control === "exact-stop") return;
    if (next.mode !== move.mode || next.mode === "sequential") return;
    if (next.motion.op === "asphere" || move.motion.op === "asphere") return;
    return move.cosineTo(next) >= LEAST_TURN_COSINE ? (this.take() as MoveShape) : undefined;
  }

  isDeviceTimed(move: MoveShape, underWay = false): boolean {
    const slowestMmPerS = Math.min(...this.limits.of(move.motion, move.mode).velocityMmPerS);
    return slowestMmPerS >= this.spec.leastFeedMmPerS && isDeviceTimed(this.spec, move.motion, move, underWay);
  }

  private peek(): MoveShape | IrRecord | undefined {
    while (!this.coming) {
      const next = this.records.next();
      if (next.done) break;
      const record = next.value;
      if (!isMotion(record)) return (this.coming = record);
      const mode = modeOf(record, this.mode);
      const move = new MoveShape(this.positionMm, record, mode, this.limits.of(record, mode).velocityMmPerS);
      if (![0, 1, 2].some((index) => move.moves(index))) continue;
      this.positionMm = move.toMm;
      this.coming = move;
    }
    return this.coming;
  }
}
