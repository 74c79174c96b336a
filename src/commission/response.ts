// Each piezo's frequency response with the loop open, along the travel, and what it does to the other axes.
import type { Experiment, RunExperiment } from "../calibrate/measurement.js";
import { mean, rms } from "../calibrate/statistics.js";
import { type Identified, identifyPlant } from "../calibrate/tuning/identify.js";
import type { MeasuredPoint } from "../calibrate/tuning/measure.js";
import { allModes, type Plant } from "../calibrate/tuning/response.js";
import { InputError } from "../lang/diagnostic.js";
import type { Axis } from "../lang/ir.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import { insideTravel, playCycles, placeWithinTravel } from "./open-loop.js";
import type { AxisQuiet } from "./quiet.js";
import { measureSlew, type Slew } from "./slew.js";
import { type Sizing, testCycle } from "./test-signal.js";

/** The first look, at an unknown stage, and the measurement proper. `clarity` is each line over its standard error. */
const PROBE = { cycles: 3, clarity: 30 };
const PROPER = { cycles: 6, clarity: 150 };
/** The mean of the slowest lines must stand this many standard errors from zero. */
const LEAST_CLARITY = 6;
/** The outer places are this share of the travel from its ends, or as near as this much time on the way allows. */
const OUTER = { share: 0.1, seconds: 18, leastMmPerS: 10, mostMmPerS: 30 };

export interface PlaceResponse extends Identified {
  /** Of the screw. */
  positionMm: number;
  points: MeasuredPoint[];
  /** Each other axis's laser over this piezo's command. */
  cross: { axis: Axis; points: MeasuredPoint[] }[];
}

export interface AxisResponse {
  axis: Axis;
  /** In the order of their positions. */
  places: PlaceResponse[];
  /** That of the place whose first resonance is the middle one. */
  plant: Plant;
  /** Without any table, over the stated stroke per volt. */
  smallSignalGain: number;
  /** Undefined if `small` was asked for. */
  slew?: Slew;
}

export interface ResponseOptions extends Pick<Experiment, "tables"> {
  /** All, unless given. */
  axes?: readonly Axis[];
  /** Small motions only: at machine zero alone, and with no test of the slew limit. */
  small?: boolean;
}

/** For wiring that `measureWiring` has passed. The result is in the order of the machine's axes. */
export async function measureResponse(
  run: RunExperiment,
  machine: Machine,
  quiet: readonly AxisQuiet[],
  { tables, axes, small = false }: ResponseOptions = {},
): Promise<AxisResponse[]> {
  const responses: AxisResponse[] = [];
  for (const [slot, axis] of machine.axes.entries()) {
    if (axes && !axes.includes(axis.name)) continue;
    const shakeAt = (positionMm: number, sizing: Sizing, loaded?: Experiment["tables"]): ReturnType<typeof shake> =>
      shake(run, machine, slot, positionMm, quiet[slot], sizing, loaded);
    const homeMm = small ? 0 : placeWithinTravel(axis);
    const { plant } = identifyPlant((await shakeAt(homeMm, PROBE)).points, machine.periodSeconds);
    const slew = small ? undefined : await measureSlew(run, machine, slot, plant);
    const slewVoltsPerS = slew?.voltsPerS ?? axis.piezo.slewVoltsPerS;
    const places: PlaceResponse[] = [];
    for (const positionMm of small ? [homeMm] : placesOf(axis)) {
      const shaken = await shakeAt(positionMm, { ...PROPER, plant, slewVoltsPerS }, tables);
      places.push({ ...shaken, ...identifyPlant(shaken.points, machine.periodSeconds, places[0]?.plant.delayTicks) });
    }
    const middle = places.toSorted((a, b) => a.plant.resonanceHz - b.plant.resonanceHz)[places.length >> 1].plant;
    const smallSignalGain = tables?.some((it) => it.kind === "hysteresis" && it.axis === axis.name)
      ? plant.gain
      : middle.gain;
    places.sort((a, b) => a.positionMm - b.positionMm);
    responses.push({ axis: axis.name, places, plant: middle, smallSignalGain, slew });
  }
  return responses;
}

const fastestMmPerS = (axis: AxisSpec): number => Math.min(axis.velocityMmPerS, OUTER.mostMmPerS);

/** The middle first. Each is a trip from machine zero and back. */
function placesOf(axis: AxisSpec): number[] {
  const marginMm = OUTER.share * (axis.maxMm - axis.minMm);
  const [lowMm, highMm] = [axis.minMm + marginMm, axis.maxMm - marginMm];
  const wantedMm = [(lowMm + highMm) / 2, lowMm, highMm];
  const travelMm = wantedMm.reduce((sum, mm) => sum + 2 * Math.abs(mm), 0);
  const share = Math.min(1, (OUTER.seconds * fastestMmPerS(axis)) / travelMm);
  return [...new Set(wantedMm.map((mm) => placeWithinTravel(axis, share * mm)))];
}

async function shake(
  run: RunExperiment,
  machine: Machine,
  slot: number,
  positionMm: number,
  quiet: AxisQuiet,
  sizing: Sizing,
  tables: Experiment["tables"],
): Promise<Omit<PlaceResponse, keyof Identified>> {
  const { periodSeconds } = machine;
  const axis = machine.axes[slot];
  const { cycleMm, harmonics } = testCycle(axis, quiet, sizing, periodSeconds);
  const ringingSeconds = sizing.plant
    ? allModes(sizing.plant).map((it) => 1 / (it.dampingRatio * it.resonanceHz))
    : [0.4];
  const seen = await playCycles(run, machine, slot, {
    title: `frequency response of ${axis.name}`,
    tables,
    placeMm: positionMm,
    speedMmPerS: Math.min(fastestMmPerS(axis), Math.max(OUTER.leastMmPerS, (6 * Math.abs(positionMm)) / OUTER.seconds)),
    cycleMm: insideTravel(axis, positionMm, cycleMm),
    harmonics,
    cycles: sizing.cycles,
    settlingTicks: Math.min(1.3, Math.max(0.1, ...ringingSeconds)) / periodSeconds,
    lateTicks: 1,
  });
  const all = seen.map((points, i) => ({ axis: machine.axes[i].name, points }));
  requireAnswer(seen[slot], axis.name);
  return { positionMm, points: seen[slot], cross: all.toSpliced(slot, 1) };
}

function requireAnswer(points: MeasuredPoint[], name: Axis): void {
  const slowest = points.slice(0, 30);
  const errorOfMean = rms(slowest.map(({ uncertainty }) => uncertainty)) / Math.sqrt(slowest.length);
  const clarity = mean(slowest.map(({ response }) => response.re)) / errorOfMean;
  if (clarity > LEAST_CLARITY) return;
  throw new InputError(
    `The ${name} laser shows ${clarity < -LEAST_CLARITY ? "motion against" : "no clear response to"} the piezo's voltage.`,
    "Check the amplifier, the laser and their signs before closing the loop.",
  );
}
