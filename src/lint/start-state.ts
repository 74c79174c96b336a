// The state of a machine that has been at work, for lint to start from.
import type { IrRecord, Point } from "../lang/ir.js";
import type { TimeSlicer } from "../lang/time-slicer.js";
import type { PiezoState } from "../runtime/piezo-state.js";
import type { Tables } from "../runtime/tables.js";

export interface StartState {
  positionMm: Point;
  piezoState: PiezoState;
  /** The earlier records that are still in force, in order. They have passed lint, and get no finding of their own. */
  settings: readonly IrRecord[];
  /** What they loaded. */
  tables: Tables;
  /** More lines may follow these, and complete what they begin. */
  openEnded: boolean;
  /** The one move is a jog, which may last for hours and has no path to keep to. */
  jogging?: boolean;
  /** Whether to give a rule's warning about the machine's state, which an earlier command may have had. */
  isFirstWarning(rule: string): boolean;
  slicer: TimeSlicer;
}
