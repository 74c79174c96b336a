import type { RunResult } from "../../../runtime/result.js";
import type { Observer } from "../../../runtime/tick.js";
import type { Figure } from "../figure-page.js";
import type { Plot } from "../plot.js";

/** A part of a run's report that only some programs need. It watches the run or the judge's gauge, in fixed memory. */
export interface Panel extends Observer {
  plots(result: RunResult): Plot[];
  figures?(result: RunResult): Figure[];
  notices?(): string[];
}
