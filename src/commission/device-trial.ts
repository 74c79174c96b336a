// Moves that no fit has used, on the devices and on their twin, with the loops closed and the tables in force.
import { type RunExperiment, Script } from "../calibrate/measurement.js";
import { InputError } from "../lang/diagnostic.js";
import type { Axis } from "../lang/ir.js";
import { followerOf } from "../machine/devices.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import { slowLoopOf } from "../machine/slow-loop.js";
import { Fault } from "../runtime/fault.js";
import type { StepContext } from "./context.js";
import { wiredRoles } from "./device-wiring.js";

const LEG_SECONDS = 0.6;
const TIMED_MM_PER_S = 0.05;

/** Peaks of the sensor's error. */
export interface DeviceTrial {
  axis: Axis;
  machineMm: number;
  /** Undefined if the twin faulted. */
  twinMm?: number;
}

/** `untried` says why any trial was refused before it moved, as one is on a controller that cannot gather. */
export async function tryAxes(
  run: RunExperiment,
  machine: Machine,
  found: readonly { axis: Axis }[],
  { step, simulate }: StepContext,
): Promise<{ deviceTrials: DeviceTrial[]; untried: string[] }> {
  const [deviceTrials, untried]: [DeviceTrial[], string[]] = [[], []];
  for (const axis of machine.axes.filter(({ name }) => found.some((it) => it.axis === name))) {
    step(`trial of ${axis.name}`);
    const machineMm = await trialPeakMm(run, machine, axis).catch((error: unknown) => {
      const cannotGather = error instanceof Fault ? error.code === "not-ready" : error instanceof InputError;
      if (!cannotGather || followerOf(machine) !== "timed") throw error;
      untried.push(`how well the twin predicts ${axis.name}. ${(error as Error).message}`);
    });
    if (machineMm === undefined) continue;
    const twinMm = await simulate(machine, 1, (onTwin) => trialPeakMm(onTwin, machine, axis)).catch(
      (error: unknown) => {
        if (error instanceof Fault) return undefined;
        throw error;
      },
    );
    deviceTrials.push({ axis: axis.name, machineMm, twinMm });
  }
  return { deviceTrials, untried };
}

/** Out and back with the piezo alone and with both stages, slowly enough for mprog to time it over links. */
async function trialPeakMm(run: RunExperiment, machine: Machine, axis: AxisSpec): Promise<number> {
  const { index, minMm, maxMm, fineRangeMm } = axis;
  const isTimed = followerOf(machine) === "timed";
  const has = wiredRoles(machine, axis);
  const roomMm = maxMm >= -minMm ? maxMm : minMm;
  const speedMmPerS = isTimed ? TIMED_MM_PER_S : 0.9 * (slowLoopOf(machine).leastFeedMmPerS || TIMED_MM_PER_S);
  const script = new Script(axis, "coupled");
  function outAndBack(mode: "fine" | "coupled"): void {
    const wantedMm = mode === "fine" ? fineRangeMm / 2 : LEG_SECONDS * speedMmPerS;
    const lengthMm = Math.min(wantedMm, Math.abs(roomMm) / 2);
    script.add({ op: "mode", mode });
    for (const toMm of [Math.sign(roomMm) * lengthMm, 0]) {
      script.moveTo(toMm, lengthMm / LEG_SECONDS);
      script.wait(LEG_SECONDS / 4);
    }
  }
  // Nobody knows where in its lost motion the nut starts, so the first round is not judged.
  if (has.screw) outAndBack("coupled");
  script.wait(LEG_SECONDS);
  const firstLine = script.add({ op: "mark", name: "trial" });
  if (has.screw) outAndBack("coupled");
  if (has.piezo) outAndBack("fine");
  // For this a controller gathers its samples. Polls are too far apart to show a peak.
  if (isTimed) script.add({ op: "expect", metric: "tracking", axes: [axis.name], limit: axis.followingErrorMm });
  let peakMm = 0;
  await run({
    ...{ title: `trial of ${axis.name}`, machine, records: script.records },
    observer: {
      tick({ record, referenceMm, measuredMm }) {
        if (record && record.sourceLine >= firstLine)
          peakMm = Math.max(peakMm, Math.abs(referenceMm[index] - measuredMm[index]));
      },
    },
  });
  return peakMm;
}
