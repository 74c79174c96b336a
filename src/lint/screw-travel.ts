// The part of `travel-exceeded` that follows the screws, wherever they are not simply under the tool.
import type { Motion, RecordOf } from "../lang/ir.js";
import { formatLength } from "../lang/units.js";
import { twoStageAxes } from "../machine/devices.js";
import type { AxisSpec } from "../machine/machine.js";
import type { Compensation } from "../runtime/compensation/compensation.js";
import { FAST_HANDOVER, FineOffsets } from "../runtime/fine-offsets.js";
import { ROUNDING_MM } from "../runtime/move-tracker.js";
import { tableKey } from "../runtime/tables.js";
import type { Checks, RuleContext } from "./rule.js";

/** No error map corrects by this much, so a move that keeps so far from an end need not be looked up. */
const MOST_CORRECTION_MM = 1;
/** With a period this long, a map takes effect at once rather than being blended in. */
const NO_BLENDING_SECONDS = 3600;

export class ScrewTravel {
  /** While false, the screws are under the tool, and only a fine move needs following. */
  apart = false;
  readonly checks: Checks = {
    mode: ({ mode }) => void (this.offsets.restingMode = mode),
    dwell: ({ seconds }) => this.offsets.rest(seconds),
    settle: ({ forSeconds }) => this.offsets.rest(forSeconds),
    load: (record) => (record.table === "errormap" ? this.load(record) : undefined),
    disable: (record) => this.maps?.apply(record),
  };
  private maps: Compensation | undefined;
  private lastFine: Motion | undefined;
  /** The ends that the last move was refused for: moves that stay there are one mistake. */
  private passed = 0;
  private readonly offsets: FineOffsets;
  private readonly pointMm = new Float64Array(3);
  private readonly directions = new Float64Array(3);
  private readonly correctionsMm = new Float64Array(3);
  private readonly context: RuleContext;

  constructor(context: RuleContext) {
    this.context = context;
    this.offsets = new FineOffsets(twoStageAxes(context.machine), FAST_HANDOVER, context.startState?.piezoState.fast);
    this.apart = this.offsets.extended;
  }

  follow(record: Motion): void {
    const { machine, move } = this.context;
    if (move.mode === "fine") this.lastFine = record;
    else {
      const before = this.passed;
      this.passed = 0;
      for (const axis of machine.axes) {
        this.checkEnd(record, axis, -1, before);
        this.checkEnd(record, axis, 1, before);
      }
    }
    this.offsets.follow(move, record);
    this.apart = this.offsets.extended || this.maps !== undefined;
  }

  private async load(record: RecordOf<"load">): Promise<void> {
    const { machine, tables } = this.context;
    if (!tables.has(tableKey(record))) return;
    const { Compensation } = await import("../runtime/compensation/compensation.js");
    this.maps ??= new Compensation({ ...machine, periodSeconds: NO_BLENDING_SECONDS }, tables);
    this.maps.apply(record);
    this.apart = true;
  }

  /** `side` is −1 for the lower end, and +1 for the upper. */
  private checkEnd(record: Motion, axis: AxisSpec, side: -1 | 1, passedBefore: number): void {
    const { move, report } = this.context;
    const { name, index: i, minMm, maxMm, screw } = axis;
    const [limitMm, boxMm, otherMm] =
      side < 0 ? [minMm, move.lowMm[i], move.highMm[i]] : [maxMm, move.highMm[i], move.lowMm[i]];
    // Where the move starts was the concern of the one before.
    const toolMm = boxMm === move.fromMm[i] ? move.toMm[i] : boxMm;
    const roomMm = side * (limitMm - toolMm);
    if (roomMm > MOST_CORRECTION_MM + Math.abs(this.offsets.offsetMm[i]) || roomMm < -ROUNDING_MM) return;

    // An arc that bulges both ways may have been to the other side first.
    const viaMm = otherMm === move.toMm[i] ? move.fromMm[i] : otherMm;
    const travelMm = Math.abs(viaMm - move.fromMm[i]) + Math.abs(toolMm - viaMm);
    const offsetMm = this.offsets.offsetAfter(axis, move, record, travelMm);
    const correctionMm = this.correctionAt(axis, toolMm - offsetMm, toolMm === move.toMm[i] ? 0 : side);

    // At run time the screw stops at the end. That costs nothing within its lost motion, in which a coupled move leaves
    // the tool to the piezo anyway; and a piezo that is at work makes up for a map.
    const beyondMm = -side * offsetMm - roomMm;
    const byFine = travelMm > 0 && beyondMm > (move.mode === "coupled" ? screw.lostMotionMm : 0) + ROUNDING_MM;
    const mappedMm = beyondMm + side * correctionMm;
    const byMap = mappedMm > (move.mode === "coarse" ? screw.lostMotionMm : axis.fineRangeMm) + ROUNDING_MM;
    if (!byFine && !byMap) return;
    const end = 1 << (2 * i + (side + 1) / 2);
    this.passed |= end;
    if (passedBefore & end) return;

    const excessMm = byFine ? beyondMm : mappedMm;
    const about = move.mode === "coupled" ? "about " : "";
    const cause = byFine
      ? `With ${about}${formatLength(Math.abs(offsetMm))} of fine moves left in the piezo`
      : `With the error map's correction of ${formatLength(correctionMm)}`;
    const remedy = byFine ? "Undo the fine moves with another fine move first, or keep" : "Keep";
    report(record, {
      word: name,
      size: excessMm,
      message:
        `${cause}, the screw of ${name} goes to ${formatLength(limitMm + side * excessMm)}, ` +
        `outside its travel of ${formatLength(minMm)} to ${formatLength(maxMm)}.`,
      hint: `${remedy} ${name} ${formatLength(excessMm)} further from that end.`,
      related: byFine && this.lastFine ? { record: this.lastFine, message: "The last fine move is here." } : undefined,
    });
  }

  /** What the maps add to the screw's set point there. A `sign` of 0 stands for that from the move's start to its end. */
  private correctionAt({ index }: AxisSpec, screwMm: number, sign: number): number {
    const { maps, pointMm, directions, correctionsMm } = this;
    const { fromMm, toMm } = this.context.move;
    if (!maps) return 0;
    pointMm.set(toMm);
    pointMm[index] = screwMm;
    directions[index] = sign || Math.sign(toMm[index] - fromMm[index]);
    maps.screwOffsets(pointMm, directions, correctionsMm);
    return correctionsMm[index];
  }
}
