import type { Job } from "../job.js";
import { writeFileAtomically } from "../lang/write-file.js";
import { RunRecorder } from "../report/html/recorder.js";
import { runPage } from "../report/html/run-page.js";
import type { Gauge } from "../runtime/judge/gauge.js";
import type { RunResult } from "../runtime/result.js";
import type { Observer } from "../runtime/tick.js";

/** The `--report` of one run: what watches the run, and what writes the page while the program is still open. */
export interface RunReport {
  observers: Observer[];
  write(result: RunResult): void;
}

export function startReport(job: Job, path: string, gauges: readonly Gauge[]): RunReport {
  const { program, machine, diagnostics, uses, tables } = job;
  const recorder = new RunRecorder(uses, tables, gauges);
  return {
    observers: [recorder],
    write: (result) => writeFileAtomically(path, runPage({ recorder, result, program, machine, diagnostics })),
  };
}
