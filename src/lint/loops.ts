// What the rules about gains share: the loops that a program runs, each seen once.
import { TuningTracker } from "../calibrate/tuning/in-force.js";
import { coarseLoopResponse, controllerOf } from "../calibrate/tuning/loop.js";
import { nominalPlant } from "../calibrate/tuning/response.js";
import { type JudgedLoop, judgeFineLoop, judgeLoop } from "../calibrate/tuning/stability.js";
import { type IrRecord, isWait } from "../lang/ir.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import { REFERENCE_MACHINE } from "../machine/reference.js";
import { fitsRate, initialTuning, type Tuning } from "../runtime/servo/tuning.js";
import type { Checks, Finding, RuleContext } from "./rule.js";

export interface Loop extends JudgedLoop {
  /** Such as "these gains" or "the machine file's gains". */
  gains: string;
  /** Such as "the fine loop of X". */
  name: string;
}

/** Far more than a sweep of gains uses. An endless loop that changes them would otherwise be analysed for an hour. */
export const MOST_TUNINGS = 5000;

/** Following a Nyquist curve costs more than all the rest of a short lint, so rules and axes share each one. */
const analysed = new WeakMap<Machine, Map<string, JudgedLoop | undefined>>();

let references: ReturnType<typeof loopKeys>[] | undefined;

/** All that each loop's margins depend on. */
function loopKeys(machine: Machine, axis: AxisSpec, tuning: Tuning): { fine: string; coarse: string } {
  return {
    fine: JSON.stringify([controllerOf(tuning), nominalPlant(axis, machine)]),
    coarse: JSON.stringify([tuning.coarseGains, axis.screw.driveHz, machine.periodSeconds, machine.delayTicks]),
  };
}

/** The axis's closed loops, but for those of the reference machine, which are known to be sound. */
function loopsOf(machine: Machine, axis: AxisSpec, tuning: Tuning): Omit<Loop, "gains">[] {
  const { periodSeconds } = machine;
  const analyses = {
    fine: (): JudgedLoop => judgeFineLoop(tuning, nominalPlant(axis, machine)),
    coarse(): JudgedLoop | undefined {
      const response = coarseLoopResponse(tuning.coarseGains, axis, machine);
      return response && judgeLoop(response, periodSeconds);
    },
  };
  const known = analysed.get(machine) ?? new Map<string, JudgedLoop | undefined>();
  analysed.set(machine, known);
  const keys = loopKeys(machine, axis, tuning);
  references ??= REFERENCE_MACHINE.axes.map((it) => loopKeys(REFERENCE_MACHINE, it, initialTuning(it)));

  return (["fine", "coarse"] as const).flatMap((loop) => {
    if (loop === "fine" && !(tuning.feedback && fitsRate(tuning, periodSeconds))) return [];
    if (references!.some((reference) => reference[loop] === keys[loop])) return [];
    const figures = known.get(keys[loop]) ?? analyses[loop]();
    // A session may try new gains for days.
    if (known.size > 2 * MOST_TUNINGS) known.clear();
    known.set(keys[loop], figures);
    return figures ? [{ name: `the ${loop} loop of ${axis.name}`, ...figures }] : [];
  });
}

export function checkLoops(
  { machine, follower, report }: RuleContext,
  judge: (loop: Loop) => Finding | undefined,
  tooMany?: Finding,
): Checks {
  // A loop over links is another, at their rate, and has limits of its own.
  if (follower === "queued") return {};
  const tracker = new TuningTracker(machine);
  let last: IrRecord | undefined;
  let left = MOST_TUNINGS;

  function timePasses(record: IrRecord | undefined): void {
    if (!tracker.changed || !record) return;
    for (const { axis, tuning, setBy } of tracker.take()) {
      if (--left < 0) return tooMany && report(setBy ?? record, tooMany);
      const gains = setBy ? "These gains" : "The machine file's gains";
      const loops = loopsOf(machine, axis, tuning).map((loop) => ({ ...loop, gains }));
      for (const finding of loops.map(judge)) if (finding) report(setBy ?? record, { ...finding, standing: !setBy });
    }
  }
  return {
    directive(record) {
      if (left >= 0) tracker.onRecord((last = record));
      if (record.op === "dwell" || isWait(record)) timePasses(record);
    },
    motion: timePasses,
    end: () => timePasses(last),
  };
}
