// Each piezo's frequency response with the loop open, along the travel, and what it does to the other axes.
import type { Experiment, RunExperiment } from "../calibrate/measurement.js";
import { median, peak, rms } from "../calibrate/statistics.js";
import { type Identified, identify } from "../calibrate/tuning/identify.js";
import {
  cycleTicksFor,
  type Lines,
  type MeasuredPoint,
  multisine,
  ratioAt,
  repeated,
  spacedHarmonics,
} from "../calibrate/tuning/measure.js";
import { allModes, withResonancesAt, type Plant, plantResponse } from "../calibrate/tuning/response.js";
import { InputError } from "../lang/diagnostic.js";
import type { Axis } from "../lang/ir.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import { magnitude } from "../models/complex.js";
import { insideTravel, play, reachMm, roomyPlace } from "./open-loop.js";
import { type AxisQuiet, noiseDensityAt, type Quiet } from "./quiet.js";
import { measureSlew, type Slew } from "./slew.js";

/** Lines 1.2 Hz or 1 % apart put one or two within the half-power width of any mode from 80 Hz with a damping of 0.01. */
const GRID = { cycleSeconds: 0.8, fineFromHz: 60, coarseRatio: 1.08, fineRatio: 1.01, topShare: 0.49 };
/** The first look, at an unknown stage, and the measurement proper. `clarity` is each line over its standard error. */
const PROBE = { cycles: 3, clarity: 30 };
const PROPER = { cycles: 6, clarity: 150 };
/** Most of the slowest lines must stand this far out of their scatter. */
const LEAST_CLARITY = 3;
/** Where the stage hardly answers, a line is raised by at most this. */
const MOST_BOOST = 4;
/** The slow lines span a fringe, so that the laser's periodic error averages out and does not pass for gain. */
const SLOW = { rmsMm: 0.00015, belowHz: 40 };
/** Shares of the stroke for the command's peak, and of the slew limit for its rate. */
const MOST = { peak: 0.03, slew: 0.6 };
/** The outer places are this share of the travel from its ends, or as near as this much time on the way allows. */
const OUTER = { share: 0.1, seconds: 18, leastMmPerS: 10, mostMmPerS: 30 };

export interface PlaceResponse extends Identified {
  /** Of the screw. */
  positionMm: number;
  points: MeasuredPoint[];
  /** Each other axis's laser over this piezo's command. */
  cross: { axis: Axis; points: MeasuredPoint[] }[];
  /** Of the command. */
  peakMm: number;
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

interface Sizing {
  cycles: number;
  clarity: number;
  /** What is known of the stage so far. */
  plant?: Plant;
  slewVoltsPerS?: number;
}

/** For wiring that `measureWiring` has passed. The result is in the order of the machine's axes. */
export async function measureResponse(
  run: RunExperiment,
  machine: Machine,
  quiet: Quiet,
  { tables, axes, small = false }: ResponseOptions = {},
): Promise<AxisResponse[]> {
  const responses: AxisResponse[] = [];
  for (const [slot, axis] of machine.axes.entries()) {
    if (axes && !axes.includes(axis.name)) continue;
    const shakeAt = (positionMm: number, sizing: Sizing, loaded?: Experiment["tables"]): ReturnType<typeof shake> =>
      shake(run, machine, slot, positionMm, quiet.axes[slot], sizing, loaded);
    const homeMm = small ? 0 : roomyPlace(axis);
    const { plant } = identify((await shakeAt(homeMm, PROBE)).points, machine.periodSeconds);
    const slew = small ? undefined : await measureSlew(run, machine, slot, plant);
    const slewVoltsPerS = slew?.voltsPerS ?? axis.piezo.slewVoltsPerS;
    const places: PlaceResponse[] = [];
    for (const positionMm of small ? [homeMm] : placesOf(axis)) {
      const shaken = await shakeAt(positionMm, { ...PROPER, plant, slewVoltsPerS }, tables);
      places.push({ ...shaken, ...identify(shaken.points, machine.periodSeconds, places[0]?.plant.delayTicks) });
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
  const wayMm = wantedMm.reduce((sum, mm) => sum + 2 * Math.abs(mm), 0);
  const share = Math.min(1, (OUTER.seconds * fastestMmPerS(axis)) / wayMm);
  return [...new Set(wantedMm.map((mm) => roomyPlace(axis, share * mm)))];
}

/** A tone on a line would be the same in every cycle, and pass for the stage's answer. */
export function linesFor({ tones }: AxisQuiet, periodSeconds: number): Lines {
  const cycleTicks = cycleTicksFor(GRID.cycleSeconds, periodSeconds);
  const lineHz = 1 / (cycleTicks * periodSeconds);
  const top = Math.floor(GRID.topShare * cycleTicks);
  const fine = Math.min(top, Math.round(GRID.fineFromHz / lineHz));
  const all = [...spacedHarmonics(3, fine - 1, GRID.coarseRatio), ...spacedHarmonics(fine, top, GRID.fineRatio)];
  const isClear = (k: number): boolean =>
    tones.every((it) => Math.abs(k * lineHz - it.hertz) > 0.4 * lineHz + it.wanderHz);
  return { cycleTicks, harmonics: all.filter(isClear) };
}

/** One cycle of the command. */
export function sizedCycle(
  lines: Lines,
  axis: AxisSpec,
  quiet: AxisQuiet,
  sizing: Sizing,
  periodSeconds: number,
): Float64Array {
  const { cycles, clarity, plant, slewVoltsPerS = Infinity } = sizing;
  const { strokeMm, minVolts, maxVolts } = axis.piezo;
  const cycleSeconds = lines.cycleTicks * periodSeconds;
  const hertz = lines.harmonics.map((k) => k / cycleSeconds);
  // A resonance may be a little elsewhere at another place.
  const responses = plant
    ? [0.97, 1, 1.03].map((it) => plantResponse({ ...withResonancesAt(plant, it), unmodelled: undefined }))
    : [];
  const slowCount = hertz.filter((it) => it < SLOW.belowHz).length;
  const slowMm = Math.min(SLOW.rmsMm, (MOST.peak * strokeMm) / 4) * Math.sqrt(2 / slowCount);
  const amplitudesMm = hertz.map((at) => {
    const errorMm = noiseDensityAt(quiet, at, periodSeconds) * Math.sqrt(2 / (cycles * cycleSeconds));
    const gain = plant ? Math.max(rms(responses.map((it) => magnitude(it(at)))), 1 / MOST_BOOST) : 1;
    // The converter's steps and the stage's own distortion are noise too, which rest does not show.
    return (
      (at < SLOW.belowHz ? Math.max((clarity / 3) * errorMm, slowMm) : Math.max(clarity * errorMm, slowMm / 40)) / gain
    );
  });
  const cycleMm = multisine(lines, amplitudesMm);

  // An amplifier starts on a step at the rate of what is left of it over its lag.
  const lagSeconds = plant?.amplifierSeconds ?? periodSeconds;
  const stepMm = peak(cycleMm.map((mm, tick) => mm - cycleMm.at(tick - 1)!));
  const voltsPerS = (stepMm * (maxVolts - minVolts)) / strokeMm / Math.max(lagSeconds, periodSeconds / 4);
  const mostMm = Math.min(MOST.peak * strokeMm, reachMm(axis) / 4);
  const share = Math.min(1, mostMm / peak(cycleMm), (MOST.slew * slewVoltsPerS) / voltsPerS);
  return cycleMm.map((mm) => share * mm);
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
  const lines = linesFor(quiet, periodSeconds);
  const cycleMm = sizedCycle(lines, axis, quiet, sizing, periodSeconds);
  const ringingSeconds = sizing.plant
    ? allModes(sizing.plant).map((it) => 1 / (it.dampingRatio * it.resonanceHz))
    : [0.4];
  const settlingSeconds = Math.min(1.3, Math.max(0.1, ...ringingSeconds));
  const { signal, ...steady } = repeated(
    insideTravel(axis, positionMm, cycleMm),
    sizing.cycles,
    settlingSeconds / periodSeconds,
  );
  const { axes } = await play(run, machine, {
    title: `frequency response of ${axis.name}`,
    tables,
    placesMm: machine.axes.map((it) => (it === axis ? positionMm : 0)),
    speedMmPerS: Math.min(fastestMmPerS(axis), Math.max(OUTER.leastMmPerS, (6 * Math.abs(positionMm)) / OUTER.seconds)),
    signals: [{ slot, piezoMm: signal }],
  });
  const all = axes.map(({ measuredMm }, i) => ({
    axis: machine.axes[i].name,
    points: ratioAt(measuredMm, axes[slot].piezoMm, { ...lines, ...steady }, periodSeconds, 1),
  }));
  requireAnswer(all[slot].points, axis.name);
  return { positionMm, points: all[slot].points, cross: all.toSpliced(slot, 1), peakMm: peak(cycleMm) };
}

function requireAnswer(points: MeasuredPoint[], name: Axis): void {
  const clarity = median(points.slice(0, 15).map(({ response, uncertainty }) => response.re / uncertainty || 0));
  if (clarity > LEAST_CLARITY) return;
  throw new InputError(
    `The ${name} laser shows ${clarity < -LEAST_CLARITY ? "motion against" : "no clear answer to"} the piezo's voltage.`,
    "Check the amplifier, the laser and their signs before closing the loop.",
  );
}
