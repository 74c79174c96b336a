import type { RecordOf } from "../../lang/ir.js";
import type { Run } from "../run.js";
import { RowTimer } from "../scan/windows.js";
import type { OutputEvents } from "./events.js";
import { Pulses } from "./pulses.js";
import type { OutputTimer } from "./path-interval.js";

/** All that places something along the path, in a run that has outputs, pulses or scans. */
export function timersFor(run: Run, events: OutputEvents): OutputTimer[] {
  return [synchronised(events), new Pulses(run.machine, run.windows!), new RowTimer(run)];
}

/** Times M62, M63 and M67, which the planner has placed at the start of their move. */
function synchronised(events: OutputEvents): OutputTimer {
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
