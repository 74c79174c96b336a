// How well the twin predicts the machine, in moves that no fit and no tuning has used. Errors are as the laser sees them.
import type { ResidualSummary } from "../../calibrate/curves.js";
import { type RunExperiment, Script } from "../../calibrate/measurement.js";
import { record } from "../../calibrate/recording.js";
import { extent, indices, median, peak, rms } from "../../calibrate/statistics.js";
import type { Axis } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { Fault } from "../../runtime/fault.js";
import type { StepContext } from "../context.js";
import { longerSide, placeWithinTravel } from "../open-loop.js";

const SEEDS = [1, 2, 3];
/** Each corner is a share of the way out, for the first axis and for the others, with the speed that leads there. */
const CORNERS = [
  { shares: [1, 0.6], mmPerS: 8.3 },
  { shares: [0.7, 0.8], mmPerS: 2.3 },
  { shares: [0.76, 0.75], mmPerS: 0.9 },
  { shares: [0, 0], mmPerS: 17 },
];
const OUT_MM = 4;
const SECONDS = { start: 0.6, pause: 0.1, end: 0.3 };
const TRACE_POINTS = 400;

export interface SeenError extends ResidualSummary {
  /** The plan less the laser, as the least and the greatest in each of equal stretches. */
  trace: { seconds: number[]; lowMm: number[]; highMm: number[] };
}

interface AxisCheck {
  axis: Axis;
  machine: SeenError;
  /** The run whose peak is the middle one. Undefined if the twin faulted. */
  twin?: SeenError;
}

export interface TwinCheck {
  axes: AxisCheck[];
  /** What stopped the twin, where the machine ran. */
  twinFault?: string;
}

/** `machine` is as its file will be written, with its tables and its twin. */
export async function checkTwin(
  run: RunExperiment,
  machine: Machine,
  simulate: StepContext["simulate"],
): Promise<TwinCheck> {
  const seen = await errorsOn(run, machine);
  const twins: SeenError[][] = [];
  let twinFault: string | undefined;
  try {
    for (const seed of SEEDS) twins.push(await simulate(machine, seed, (onTwin) => errorsOn(onTwin, machine)));
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    [twins.length, twinFault] = [0, error.message];
  }
  const axes = machine.axes.map(({ name }, slot): AxisCheck => {
    const twinPeaksMm = twins.map((it) => it[slot].peakMm);
    const twin = twins.at(twinPeaksMm.indexOf(median(twinPeaksMm)))?.[slot];
    return { axis: name, machine: seen[slot], twin };
  });
  return { axes, twinFault };
}

async function errorsOn(run: RunExperiment, machine: Machine): Promise<SeenError[]> {
  const { axes } = machine;
  const script = new Script(axes[0], "coupled");
  const homesMm = axes.map((axis) => placeWithinTravel(axis));
  const outsMm = axes.map((axis, slot) => placeWithinTravel(axis, longerSide(axis) * OUT_MM) - homesMm[slot]);
  script.moveAll(machine, homesMm, 1);
  const fromLine = script.wait(SECONDS.start) + 1;
  for (const { shares, mmPerS } of CORNERS) {
    const placesMm = homesMm.map((mm, slot) => mm + shares[Math.min(slot, 1)] * outsMm[slot]);
    script.moveAll(machine, placesMm, mmPerS);
    script.wait(SECONDS.pause);
  }
  const toLine = script.wait(SECONDS.end);
  script.moveAll(machine, [], 1);

  const recording = await record(run, { title: "verification move", machine, records: script.records });
  const [from, to] = [recording.lines.indexOf(fromLine), recording.lines.lastIndexOf(toLine)];
  return recording.axes.map(({ planMm, measuredMm }) => {
    const errorsMm = planMm.subarray(from, to).map((mm, i) => mm - measuredMm[from + i]);
    const ticks = Math.ceil(errorsMm.length / TRACE_POINTS);
    const starts = indices(errorsMm.length / ticks).map((i) => i * ticks);
    const extents = starts.map((start) => extent(errorsMm.subarray(start, start + ticks)));
    const seconds = starts.map((start) => start * machine.periodSeconds);
    const trace = { seconds, lowMm: extents.map(([low]) => low), highMm: extents.map(([, high]) => high) };
    return { peakMm: peak(errorsMm), rmsMm: rms(errorsMm), trace };
  });
}
