import type { RecordOf } from "../../lang/ir.js";
import type { OutputEvents } from "./events.js";
import type { OutputTimer } from "./path-interval.js";

/** Times M62, M63 and M67, which the planner has placed at the start of their move. */
export function synchronised(events: OutputEvents): OutputTimer {
  const waiting: { atMm: number; record: RecordOf<"output"> }[] = [];
  return {
    onRecord(record, { planner }) {
      if (record.op === "output" && record.synchronised) waiting.push({ atMm: planner.recordMm, record });
    },
    advance(interval) {
      while (waiting.length > 0 && interval.reaches(waiting[0].atMm)) {
        events.set(waiting[0].record, interval.secondsAt(waiting[0].atMm));
        waiting.shift();
      }
    },
  };
}
