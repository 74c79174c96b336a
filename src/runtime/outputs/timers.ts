import type { Run } from "../run.js";
import { RowTimer } from "../scan/windows.js";
import type { OutputEvents } from "./events.js";
import { Pulses } from "./pulses.js";
import type { OutputTimer } from "./path-interval.js";
import { synchronised } from "./synchronised.js";

/** All that places something along the path, in a run that has outputs, pulses or scans. */
export function timersFor(run: Run, events: OutputEvents): OutputTimer[] {
  return [synchronised(events), new Pulses(run.machine, run.windows!), new RowTimer(run)];
}
