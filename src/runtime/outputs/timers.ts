import type { Run } from "../run.js";
import { RowTimer } from "../scan/windows.js";
import type { Events } from "./events.js";
import type { Timer } from "./stride.js";

/** All that places something along the path, in a run that has outputs, pulses or scans. */
export function timersFor(run: Run, _events: Events): Timer[] {
  return [new RowTimer(run)];
}
