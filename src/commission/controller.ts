// The fine loop of one axis, designed from what was measured of it.
import { designLoop, keepsMargins, lintRequirements, rampDisturbance, slowed } from "../calibrate/tuning/design.js";
import { closedLoop, type Controller } from "../calibrate/tuning/loop.js";
import type { Disturbance, Requirement } from "../calibrate/tuning/loop-cost.js";
import { nominalPlant, type Plant, withResonancesAt } from "../calibrate/tuning/response.js";
import { mean, median } from "../calibrate/statistics.js";
import { InputError } from "../lang/diagnostic.js";
import type { Tone } from "../machine/axis.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import { angleRad, magnitude } from "../models/complex.js";
import { significant } from "../models/digits.js";
import type { Spectrum } from "../models/spectrum.js";
import type { AxisQuiet } from "./quiet.js";
import type { AxisResponse } from "./response.js";

export const WANTED_MARGINS = { gainMarginDb: 6, phaseMarginDeg: 35 };
/** They must hold with every resonance this far off, as after a change of payload. */
export const RESONANCE_SPREAD = 0.1;
/** Room for the tones' rejection, which comes afterwards, and what each step of backing off adds. */
const SPARE = { gainMarginDb: 0.4, phaseMarginDeg: 2.5 };
const BACK_OFF = { gainMarginDb: 2, phaseMarginDeg: 4 };
/** What a hysteresis table leaves of the gain's changes, beyond the difference between small motions and large. */
const GAIN_SPREAD = 0.05;
/** A measured spectrum knows only the trial moves, so sharp starts in general count for this share of it. */
const RAMP_SHARE = 0.3;
const TONES = { most: 4, widthsHz: [4, 2, 1, 0.5], widestShare: 1 / 8, leastWander: 0.05, mostWander: 0.12 };
const REST_GAINS = [1, 0.6, 0.35, 0.2];
/** Coupling under this share is left to the feedback. */
const LEAST_COUPLING = 0.004;

export type LoopDesign = Pick<AxisSpec, "gains" | "filters" | "notch" | "tones" | "restGainRatio">;

export interface DesignBasis {
  axis: AxisSpec;
  response: AxisResponse;
  quiet: AxisQuiet;
  /** Plants that were measured with the loops closed, where the margins fell short. */
  seen: Plant[];
  /** How many times the design has been backed off. */
  caution: number;
  /** Of the error in trial moves, and the loop that they ran under. */
  moving?: { spectrum: Spectrum; controller: Controller };
}

function requirementsOf(
  machine: Machine,
  { axis, response, seen, caution }: DesignBasis,
  spare: number,
): Requirement[] {
  const plants = response.places.map(({ plant }) => plant).sort((a, b) => a.resonanceHz - b.resonanceHz);
  const [lowest, highest] = [plants[0], plants.at(-1)!];
  const shifted = [
    ...[1 - RESONANCE_SPREAD, 1 - RESONANCE_SPREAD / 2].map((ratio) => withResonancesAt(lowest, ratio)),
    ...[1 + RESONANCE_SPREAD, 1 + RESONANCE_SPREAD / 2].map((ratio) => withResonancesAt(highest, ratio)),
  ];
  const margin = (key: keyof typeof SPARE): number =>
    WANTED_MARGINS[key] + spare * SPARE[key] + caution * BACK_OFF[key];
  const margins = { gainMarginDb: margin("gainMarginDb"), phaseMarginDeg: margin("phaseMarginDeg") };
  // The table makes the gain of large motions 1.
  const measured = [response.plant, ...shifted, ...seen].map((plant) => ({
    plant: { ...plant, gain: (plant.gain + 1) / 2 },
    margins,
    gainSpread: GAIN_SPREAD + Math.abs(plant.gain - 1) / (plant.gain + 1),
  }));
  const linted = lintRequirements(nominalPlant(axis, machine), margins);
  // The tones may use up what was left over for them.
  return [
    ...measured,
    ...linted.map((it) =>
      spare || it.margins === margins ? it : { ...it, margins: { gainMarginDb: 0.1, phaseMarginDeg: 2 } },
    ),
  ];
}

/** What the tool would have done with the loop open, from the error that was left with it closed. */
function disturbanceOf(
  { spectrum, controller }: NonNullable<DesignBasis["moving"]>,
  plant: Plant,
  noise: number,
): Disturbance {
  const { hertz, density } = spectrum;
  const binHz = hertz[0];
  const closed = closedLoop({ ...controller, tones: undefined }, plant);
  const kept = hertz.map((at) => magnitude(closed(at).sensitivity) ** 2);
  const powers = density.map((it, i) => binHz * (it ** 2 / kept[i] - noise));
  const errorMm2 = powers.reduce((sum, power, i) => sum + Math.max(0, power) * kept[i], 0);
  const rampMm2 = kept.reduce(
    (sum, share, i) => sum + share * rampDisturbance(hertz[i] - binHz / 2, hertz[i] + binHz / 2),
    0,
  );
  return (fromHz, toHz) => {
    let powerMm2 = 0;
    for (let i = Math.max(0, Math.round(fromHz / binHz) - 1); i < hertz.length && hertz[i] - binHz / 2 < toHz; i++)
      powerMm2 += (powers[i] * (Math.min(toHz, hertz[i] + binHz / 2) - Math.max(fromHz, hertz[i] - binHz / 2))) / binHz;
    return Math.max(0, powerMm2) + ((RAMP_SHARE * errorMm2) / rampMm2) * rampDisturbance(fromHz, toHz);
  };
}

export function designController(machine: Machine, basis: DesignBasis): LoopDesign {
  const { axis, response, quiet, moving } = basis;
  const nominal = response.plant;
  // The one-sided power density of the laser's noise and counts.
  const noise = 2 * machine.periodSeconds * (quiet.noiseMm ** 2 + (quiet.countMm ?? 0) ** 2 / 12);
  const weights = moving
    ? { disturbance: disturbanceOf(moving, nominal, noise), noise }
    : { disturbance: rampDisturbance, noise: 0 };
  const found = designLoop(
    { nominal, requirements: requirementsOf(machine, basis, 1), ...weights },
    {},
    "filters",
    moving?.controller,
  );
  if (!found) {
    throw new InputError(
      `No controller was found that keeps margins of ${WANTED_MARGINS.gainMarginDb} dB and ${WANTED_MARGINS.phaseMarginDeg}° on ${axis.name}'s stage.`,
      "Look for a loose payload or mirror, or damp the stage.",
    );
  }
  const requirements = requirementsOf(machine, basis, 0);
  const { gains, filters = [], tones = [] } = withTones(found.controller, basis, requirements);
  const restGainRatio = tones.length > 0 ? 1 : restGainOf(found.controller, basis, noise, requirements);
  return { gains, filters, notch: undefined, tones, restGainRatio };
}

/** The loudest first, as the loop leaves them; each as wide as the margins allow. */
function withTones(controller: Controller, { quiet, response }: DesignBasis, requirements: Requirement[]): Controller {
  const closed = closedLoop(controller, response.plant);
  const worthMm = Math.hypot(quiet.noiseMm, (quiet.countMm ?? 0) / Math.sqrt(12)) / 2;
  const loud = quiet.tones
    .map((tone) => ({ ...tone, leftMm: tone.amplitudeMm * magnitude(closed(tone.hertz).sensitivity) }))
    .filter(({ leftMm, hertz }) => leftMm > worthMm && hertz * response.plant.periodSeconds < 0.4)
    .sort((a, b) => b.leftMm - a.leftMm)
    .slice(0, TONES.most);
  return loud.reduce((sofar: Controller, { hertz, wanderHz }) => {
    const { complementary } = closed(hertz);
    // Two rejections that followed one tone would double its gain.
    const apart = Math.min(...loud.filter((it) => it.hertz !== hertz).map((it) => Math.abs(it.hertz / hertz - 1)));
    const wanderRatio = Math.min(Math.max(TONES.leastWander, (4 * wanderHz) / hertz), TONES.mostWander, 0.4 * apart);
    const tried = TONES.widthsHz.map((widthHz): Tone => ({
      frequencyHz: significant(hertz, 4),
      widthHz: significant(Math.min(widthHz, TONES.widestShare * hertz) / magnitude(complementary), 2),
      phaseRad: (Math.round((-180 * angleRad(complementary)) / Math.PI) * Math.PI) / 180,
      wanderRatio: significant(wanderRatio, 2),
    }));
    const options = tried.map((tone) => ({ ...sofar, tones: [...(sofar.tones ?? []), tone] }));
    return options.find((it) => keepsMargins(it, requirements)) ?? sofar;
  }, controller);
}

/** In a quiet room a slow loop does better, as it copies less of the laser's noise onto the tool. */
function restGainOf(
  controller: Controller,
  { quiet, response }: DesignBasis,
  noise: number,
  requirements: Requirement[],
): number {
  const { hertz, density } = quiet.spectrum;
  const every = 4;
  function squareMm2(ratio: number): number {
    const closed = closedLoop(slowed(controller, ratio), response.plant);
    let sum = 0;
    for (let i = 0; i + every <= hertz.length && hertz[i] * response.plant.periodSeconds < 0.1; i += every) {
      const { sensitivity, complementary } = closed(hertz[i + every / 2]);
      const room = mean(density.subarray(i, i + every).map((it) => it ** 2)) - noise;
      sum += room * magnitude(sensitivity) ** 2 + noise * magnitude(complementary) ** 2;
    }
    return sum;
  }
  const ranked = REST_GAINS.map((ratio) => ({ ratio, cost: squareMm2(ratio) })).sort((a, b) => a.cost - b.cost);
  return ranked.find(({ ratio }) => ratio === 1 || keepsMargins(slowed(controller, ratio), requirements))!.ratio;
}

/** How far this axis moves for each other's piezo, well below the resonances, in units of its own piezo's command. */
export function measuredCoupling(own: AxisResponse, responses: readonly AxisResponse[]): AxisSpec["decoupling"] {
  const shares = responses
    .filter((other) => other !== own)
    .map(({ axis, places, plant }) => {
      const belowHz = Math.min(plant.resonanceHz, own.plant.resonanceHz) / 4;
      const points = places.flatMap(({ cross }) => cross.find((it) => it.axis === own.axis)!.points);
      const slow = points.filter(({ hertz }) => hertz < Math.min(belowHz, 0.01 / plant.periodSeconds));
      return [axis, significant(median(slow.map(({ response }) => response.re)) / own.plant.gain, 2)] as const;
    });
  return Object.fromEntries(shares.filter(([, share]) => Math.abs(share) > LEAST_COUPLING && Math.abs(share) <= 0.5));
}
