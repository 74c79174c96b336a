// A pulse, or a point of a scan, is a window of time. Its trigger and the ticks that are averaged both follow from it.
import type { IrRecord } from "../../lang/ir.js";

export const NO_TRIGGER = -1;

/** It is reused once it has closed: copy it. Times are on the clock of `Tick.seconds`. */
export class Window {
  /** The `scan`, or the `enable pulses`. */
  record: IrRecord | undefined = undefined;
  /** Scans and trains of pulses are counted together, from 0. */
  scan = 0;
  /** From 0, in the order of travel. */
  point = 0;
  row = 0;
  column = 0;
  openSeconds = NaN;
  /** Infinite until it is known. */
  closeSeconds = Infinity;
  /** The digital output that rises as it opens. */
  trigger = NO_TRIGGER;
  /** When that falls, if it does before the window closes. */
  fallSeconds = Infinity;
}
