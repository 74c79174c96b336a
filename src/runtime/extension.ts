// What the moves so far have left in the piezos, as it is handed from one command of a session to the next.
import { type IrRecord, isMotion, type Mode, type Point } from "../lang/ir.js";
import { twoStageAxes } from "../machine/devices.js";
import type { Machine } from "../machine/machine.js";
import { BRISK_HANDOVER, FineOffsets, type KeptOffsets, SLOW_HANDOVER } from "./fine-offsets.js";
import { MoveTracker } from "./move-tracker.js";

export interface Extension {
  /** That of the last move. */
  mode: Mode;
  /** Where the run of fine moves began, if the last move was one. */
  fineFromMm?: readonly number[];
  slow?: KeptOffsets;
  brisk?: KeptOffsets;
}

export const NO_EXTENSION: Extension = { mode: "coupled" };

export class ExtensionTracker {
  /** Replaced, never changed. */
  now: Extension;
  readonly move: MoveTracker;
  private readonly slow: FineOffsets;
  private readonly brisk: FineOffsets;

  constructor(machine: Machine, fromMm: Point, from: Extension) {
    this.now = from;
    this.move = new MoveTracker(fromMm);
    this.slow = new FineOffsets(twoStageAxes(machine), SLOW_HANDOVER, from.slow);
    this.brisk = new FineOffsets(twoStageAxes(machine), BRISK_HANDOVER, from.brisk);
  }

  hear(record: IrRecord): void {
    const { move, slow, brisk, now } = this;
    let { mode, fineFromMm } = now;
    // A scan comes back to its start, in the standing mode.
    const motion = record.op === "scan" ? ({ op: "rapid", to: record.from, sourceLine: 1 } as const) : record;
    if (isMotion(motion)) {
      move.advance(motion);
      ({ mode } = move);
      if (mode !== "fine" && mode === now.mode && !now.slow && !now.brisk) return;
      fineFromMm = mode === "fine" ? (fineFromMm ?? [...move.fromMm]) : undefined;
      for (const offsets of [slow, brisk]) offsets.follow(move, motion);
    } else if (record.op === "mode") move.standingMode = slow.restingMode = brisk.restingMode = record.mode;
    else if (record.op === "dwell" || record.op === "settle") {
      for (const offsets of [slow, brisk]) offsets.rest(record.op === "dwell" ? record.seconds : record.forSeconds);
    } else return;
    this.now = { mode, fineFromMm, slow: slow.kept(), brisk: brisk.kept() };
  }
}
