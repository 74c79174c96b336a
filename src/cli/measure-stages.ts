// The measurement of `tune --measure`: commissioning's, with small motions of the piezos alone.
import type { MeasuredPlant } from "../calibrate/tuning/analysis.js";
import { withQuiet } from "../commission/nominal.js";
import { measureQuiet } from "../commission/quiet.js";
import { measureResponse } from "../commission/response.js";
import { importRig } from "../drivers/user-rig.js";
import { withExperiments } from "../experiments.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import { Stopped } from "../runtime/follow/follower.js";
import { Interrupted } from "./exit.js";
import { Pendant } from "./pendant.js";
import { Progress } from "./progress.js";
import { rigKindOf, type RunFlags } from "./run-options.js";
import { throwUncaught } from "./signals.js";
import { requireTickRig } from "./trial.js";

/** The noise is wanted only to size the test signal. */
const QUIET_WINDOWS = 2;

export async function measureStages(axes: AxisSpec[], stated: Machine, flags: RunFlags): Promise<MeasuredPlant[]> {
  // The gain is that of the bare piezo, as `small_signal_gain` is.
  const machine = { ...stated, tables: [] };
  const kind = requireTickRig(rigKindOf(machine, flags));
  const openRig = flags.rig === undefined ? undefined : await importRig(flags.rig);
  const progress = new Progress(machine);
  const pendant = new Pendant(progress, { attended: kind === "module" && process.stdin.isTTY });
  pendant.connect();
  try {
    return await withExperiments(machine, kind, { seed: flags.seed, openRig, operator: pendant }, async (run) => {
      const quiet = await measureQuiet(run, machine, QUIET_WINDOWS);
      const options = { axes: axes.map(({ name }) => name), small: true };
      const responses = await measureResponse(run, withQuiet(machine, quiet), quiet, options);
      throwUncaught();
      return responses.map(({ places: [{ points, plant, misfit }] }, i) => ({ axis: axes[i], points, plant, misfit }));
    });
  } catch (error) {
    throw error instanceof Stopped ? new Interrupted("Nothing was written.") : error;
  } finally {
    progress.stop();
    pendant.disconnect();
  }
}
