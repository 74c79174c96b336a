import { concerns, type RecordOf } from "../lang/ir.js";
import { formatLength } from "../lang/units.js";
import type { Machine } from "../machine/machine.js";
import { Fault } from "./fault.js";
import type { Tick } from "./tick.js";

/** The laser is averaged for this long, so that a window of one count is not broken by the counts' own flicker. */
const AVERAGE_SECONDS = 0.001;

/** True once in position for long enough. Throws a Fault at the timeout. Unless `steady`, the tick does not count. */
type Settled = (tick: Tick, steady: boolean) => boolean;

/** One `settle`, to be fed with the ticks taken since it began. */
export function settling(record: RecordOf<"settle">, machine: Machine, startSeconds: number): Settled {
  const axes = machine.axes.filter((axis) => concerns(record, axis.name));
  const errorsMm = new Float64Array(3);
  const last = { seconds: -Infinity, outsideSeconds: startSeconds };
  return (tick, steady) => {
    const share = Math.min(1, (tick.seconds - last.seconds) / AVERAGE_SECONDS);
    last.seconds = tick.seconds;
    let worst = axes[0];
    for (const axis of axes) {
      const { index } = axis;
      errorsMm[index] += share * (tick.measuredMm[index] - tick.referenceMm[index] - errorsMm[index]);
      if (!(Math.abs(errorsMm[index]) <= Math.abs(errorsMm[worst.index]))) worst = axis;
    }
    const errorMm = Math.abs(errorsMm[worst.index]);
    const inside = steady && errorMm <= record.withinMm;
    if (!inside) last.outsideSeconds = tick.seconds;
    if (inside && tick.seconds - last.outsideSeconds >= record.forSeconds - 1e-9) return true;
    if (tick.seconds - startSeconds < record.timeoutSeconds - 1e-9) return false;
    throw new Fault(
      "settle-timeout",
      `${worst.name} did not stay within ${formatLength(record.withinMm)} for ${record.forSeconds} s ` +
        `before the timeout of ${record.timeoutSeconds} s; it is ${formatLength(errorMm)} off.`,
    );
  };
}
