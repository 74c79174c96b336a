// The state of a machine that has been at work, for lint to start from.
import type { IrRecord, Point } from "../lang/ir.js";
import type { Pacer } from "../lang/pacer.js";
import type { Extension } from "../runtime/extension.js";
import type { Tables } from "../runtime/tables.js";

export interface Present {
  positionMm: Point;
  extension: Extension;
  /** The earlier records that are still in force, in order. They have passed lint, and get no finding of their own. */
  settings: readonly IrRecord[];
  /** What they loaded. */
  tables: Tables;
  /** More lines may follow these, and complete what they begin. */
  openEnded: boolean;
  /** The one move is a jog, which may last for hours and has no path to keep to. */
  jogging?: boolean;
  /** Whether to give a rule's warning about the machine's state, which an earlier command may have had. */
  isNews(rule: string): boolean;
  pacer: Pacer;
}
