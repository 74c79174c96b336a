// The `--profile` of a dry run: what a profilometer would trace across the last asphere.
import { profileText } from "../drivers/sim/profilometer.js";
import type { Job } from "../job.js";
import { InputError } from "../lang/diagnostic.js";
import { writeFileAtomically } from "../lang/write-file.js";
import { FormGauge } from "../runtime/form-error.js";
import type { RunResult } from "../runtime/result.js";
import { PERFECT_TOOL } from "../runtime/turned-surface.js";
import type { RunReport } from "./run-report.js";

export function startProfile({ program, machine, uses }: Job, path: string): RunReport {
  if (!uses.has("asphere"))
    throw new InputError(`${program.file} cuts no asphere, so there is no surface to trace.`, "Leave out --profile.");
  const { tool = PERFECT_TOOL, profilometer = {} } = machine.simulation;
  const gauge = new FormGauge(tool);
  return {
    observers: [gauge],
    write({ fault, interrupted, seed }: RunResult): void {
      const surface = gauge.lastSurface();
      if (fault || interrupted || !surface)
        throw new InputError(`${path} was not written, since the run did not finish.`, "Run it to its end.");
      writeFileAtomically(path, profileText(surface, profilometer, seed));
    },
  };
}
