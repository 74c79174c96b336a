import type { RecordOf } from "../../lang/ir.js";
import type { Events } from "./events.js";
import type { Timer } from "./stride.js";

/** Times M62, M63 and M67, which the planner has placed at the start of their move. */
export function synchronised(events: Events): Timer {
  const waiting: { atMm: number; record: RecordOf<"output"> }[] = [];
  return {
    hear(record, { planner }) {
      if (record.op === "output" && record.synchronised) waiting.push({ atMm: planner.recordMm, record });
    },
    advance(stride) {
      while (waiting.length > 0 && stride.reaches(waiting[0].atMm)) {
        events.set(waiting[0].record, stride.secondsAt(waiting[0].atMm));
        waiting.shift();
      }
    },
  };
}
