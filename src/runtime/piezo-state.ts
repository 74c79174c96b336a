// What the moves so far have left in the piezos, as it is handed from one command of a session to the next.
import { type IrRecord, isMotion, type Mode, type Point } from "../lang/ir.js";
import { twoStageAxes } from "../machine/devices.js";
import type { Machine } from "../machine/machine.js";
import { FAST_HANDOVER, FineOffsets, type KeptOffsets, SLOW_HANDOVER } from "./fine-offsets.js";
import { MoveTracker } from "./move-tracker.js";

export interface PiezoState {
  /** That of the last move. */
  mode: Mode;
  /** Where the run of fine moves began, if the last move was one. */
  fineFromMm?: readonly number[];
  slow?: KeptOffsets;
  fast?: KeptOffsets;
}

export const PIEZOS_CENTRED: PiezoState = { mode: "coupled" };

export class PiezoStateTracker {
  /** Replaced, never changed. */
  now: PiezoState;
  readonly move: MoveTracker;
  private readonly slow: FineOffsets;
  private readonly fast: FineOffsets;

  constructor(machine: Machine, fromMm: Point, from: PiezoState) {
    this.now = from;
    this.move = new MoveTracker(fromMm);
    this.slow = new FineOffsets(twoStageAxes(machine), SLOW_HANDOVER, from.slow);
    this.fast = new FineOffsets(twoStageAxes(machine), FAST_HANDOVER, from.fast);
  }

  onRecord(record: IrRecord): void {
    const { move, slow, fast, now } = this;
    let { mode, fineFromMm } = now;
    // A scan comes back to its start, in the standing mode.
    const motion = record.op === "scan" ? ({ op: "rapid", to: record.from, sourceLine: 1 } as const) : record;
    if (isMotion(motion)) {
      move.advance(motion);
      ({ mode } = move);
      if (mode !== "fine" && mode === now.mode && !now.slow && !now.fast) return;
      fineFromMm = mode === "fine" ? (fineFromMm ?? [...move.fromMm]) : undefined;
      for (const offsets of [slow, fast]) offsets.follow(move, motion);
    } else if (record.op === "mode") move.defaultMode = slow.restingMode = fast.restingMode = record.mode;
    else if (record.op === "dwell" || record.op === "settle") {
      for (const offsets of [slow, fast]) offsets.rest(record.op === "dwell" ? record.seconds : record.forSeconds);
    } else return;
    this.now = { mode, fineFromMm, slow: slow.kept(), fast: fast.kept() };
  }
}
