// The margins on the machine itself: a sum of sines is added to one piezo's command while every loop is closed.
import { type RunExperiment, Script } from "../calibrate/measurement.js";
import { record } from "../calibrate/recording.js";
import { asMeasured } from "../calibrate/tuning/identify.js";
import { closedLoop, controllerOf } from "../calibrate/tuning/loop.js";
import { fineMargins, type Margins } from "../calibrate/tuning/margins.js";
import { type MeasuredPoint, ratioAt, fadedCycles } from "../calibrate/tuning/measure.js";
import type { Plant } from "../calibrate/tuning/response.js";
import { type Machine, withAxes } from "../machine/machine.js";
import { magnitude } from "../models/complex.js";
import { initialTuning } from "../runtime/servo/tuning.js";
import type { MeasuredTables } from "./context.js";
import { placeWithinTravel, SPARE_TICKS } from "./open-loop.js";
import type { AxisQuiet } from "./quiet.js";
import { testCycle } from "./test-signal.js";

const SIZING = { cycles: 4, clarity: 60 };
const SETTLING_SECONDS = 0.4;
const TRAVEL_MM_PER_S = 20;

export interface Verification {
  positionMm: number;
  /** Of the stage as its loop sees it, with the other axes' loops closed. */
  points: MeasuredPoint[];
  plant: Plant;
  margins: Margins;
}

export async function verifyLoop(
  run: RunExperiment,
  machine: Machine,
  tables: MeasuredTables,
  { slot, positionMm, plant, quiet }: { slot: number; positionMm: number; plant: Plant; quiet: AxisQuiet },
): Promise<Verification> {
  const { periodSeconds } = machine;
  const axis = machine.axes[slot];
  const controller = controllerOf(initialTuning(axis));
  // A tone's rejection would follow a test sine within its reach.
  const reaches = axis.tones.map((it) => ({
    hertz: it.frequencyHz,
    amplitudeMm: 0,
    wanderHz: it.wanderRatio * it.frequencyHz,
  }));
  const room = { ...quiet, tones: [...quiet.tones, ...reaches] };
  const sizing = { ...SIZING, plant, slewVoltsPerS: axis.piezo.slewVoltsPerS };
  const { cycleMm, ...lines } = testCycle(axis, room, sizing, periodSeconds);
  const { signal, ...steady } = fadedCycles(cycleMm, SIZING.cycles, SETTLING_SECONDS / periodSeconds);

  const script = new Script(axis, "coupled");
  const placesMm = machine.axes.map((it) => (it === axis ? positionMm : placeWithinTravel(it)));
  script.moveAll(machine, placesMm, TRAVEL_MM_PER_S);
  script.wait(SETTLING_SECONDS);
  const fromLine = script.wait((signal.length + SPARE_TICKS) * periodSeconds);
  script.moveAll(machine, [], TRAVEL_MM_PER_S);
  // The margins that matter are those of the loop at its full gain.
  const brisk = withAxes(machine, () => ({ restGainRatio: 1 }));
  const experiment = { title: `check of ${axis.name}'s margins`, machine: brisk, tables, records: script.records };
  const recording = await record(run, experiment, [{ slot, piezoMm: signal, fromLine }]);

  const { measuredMm, piezoMm } = recording.axes[slot];
  const window = { ...lines, ...steady, fromTick: recording.lines.indexOf(fromLine) + steady.fromTick };
  const closed = closedLoop(controller, plant);
  // Far below the crossover the loop cancels the signal, and the command holds only the room.
  const points = ratioAt(measuredMm, piezoMm, window, periodSeconds, 1).filter(
    ({ hertz }) => magnitude(closed(hertz).sensitivity) > 0.15,
  );
  const seen = asMeasured(plant, points).plant;
  return { positionMm, points, plant: seen, margins: fineMargins(controller, seen) };
}
