// What limits a commissioned stage now, and what would help, in words. Each is told once, of the axis where it is worst.
import { closedLoop, controllerOf } from "../../calibrate/tuning/loop.js";
import { plantResponse } from "../../calibrate/tuning/response.js";
import { indices, median, peak } from "../../calibrate/statistics.js";
import type { AxisFindings } from "../../commission/commission.js";
import type { Axis } from "../../lang/ir.js";
import type { AxisSpec } from "../../machine/machine.js";
import { magnitude } from "../../models/complex.js";
import { initialTuning } from "../../runtime/servo/tuning.js";
import { short, shortLength } from "../calibration/findings.js";
import type { Paragraph } from "../html/figure-page.js";
import { counted } from "../wording.js";
import { MOVE_KINDS } from "./loop.js";
import { hertzText, percent } from "./part.js";
import { rmsOf } from "./room.js";
import { resonanceRangeHz } from "./stage.js";

/** Noise peaks at about this many times its RMS in a few seconds. */
const CREST = 4;
/** Motion is worth a word once it raises the peak at rest by this factor. */
const MOTION_OVER_REST = 1.4;
/** A peak is a burst if it is this many times that of a usual stretch of this length. */
const BURST = { seconds: 0.1, ratio: 1.7 };
/** A loop that reaches this share of what its lag alone would allow is held back by that lag. */
const NEAR_LAG_LIMIT = 0.7;
/** A part of the error at rest is worth a word from this share of the whole, in RMS. */
const NOTABLE_SHARE = 0.45;
const NOTABLE_RESONANCE_SHIFT = 0.05;
/** A fine move of 10 µm reaches this speed under the usual limits. */
const SLOW_PIEZO_MM_PER_S = 7;

export interface Limit extends Paragraph {
  cause:
    | "reversals"
    | "rough-motion"
    | "delay"
    | "resonance"
    | "tone"
    | "floor"
    | "laser"
    | "acceleration"
    | "moving-resonance"
    | "links";
  axis: Axis;
}

/** `size` compares the axes under one cause. */
type Found = Omit<Limit, "axis"> & { size: number };

function inMotion({ axis, trials, restSpectrum, screw, response }: AxisFindings): Found[] {
  const { peakMm, errorsMm } = trials.feed;
  const restMm = CREST * rmsOf(restSpectrum);
  if (peakMm < MOTION_OVER_REST * restMm) return [];
  const ticks = Math.ceil(BURST.seconds / response.plant.periodSeconds);
  const usualMm = median(
    indices(Math.ceil(errorsMm.length / ticks)).map((i) => peak(errorsMm.subarray(i * ticks, (i + 1) * ticks))),
  );
  const seen = `${axis.name}'s error peaks at ${shortLength(peakMm)} in feed moves, against about ${shortLength(restMm)} at rest.`;
  if (peakMm < BURST.ratio * usualMm) {
    const text = `${seen} The error is ${shortLength(usualMm)} through most of each move, which points to uneven friction or the drive's own noise. Smoother guideways, a stiffer drive or a finer encoder would help.`;
    return [{ cause: "rough-motion", size: peakMm, title: "Rough motion.", text }];
  }
  const text = [
    `${seen} The error comes in short bursts, with ${shortLength(usualMm)} between them.`,
    `That points to the start of a move, where the piezo must bridge ${shortLength(screw.lostMotionMm)} of lost motion while friction changes direction.`,
    "A preloaded nut or a stiffer drive would help.",
    "So would a lower `feed.jerk` in the machine file and, for a program that is run often, `mprog learn`.",
  ];
  return [{ cause: "reversals", size: peakMm, title: "Starts and reversals.", text: text.join(" ") }];
}

function bandwidth({ axis, response: { plant }, verifications: [{ margins }] }: AxisFindings): Found[] {
  const { delayTicks, periodSeconds, amplifierSeconds, resonanceHz, dampingRatio } = plant;
  // The hold adds half a tick. An integrator behind a lag τ has 6 dB left when it crosses over at 1/(8τ).
  const lagSeconds = (delayTicks + 0.5) * periodSeconds + amplifierSeconds;
  const allowedHz = 1 / (8 * lagSeconds);
  const reach = `${axis.name}'s feedback works up to ${hertzText(margins.crossoverHz)}.`;
  const lag = `${short(1000 * lagSeconds)} ms from reading to motion`;
  const size = 1 / margins.crossoverHz;
  if (margins.crossoverHz > NEAR_LAG_LIMIT * allowedHz) {
    const parts = `${counted(delayTicks, "tick")} of delay, half a tick of hold and ${short(1e6 * amplifierSeconds)} µs in the amplifier`;
    const help =
      amplifierSeconds > lagSeconds / 3
        ? "A faster amplifier or servo rate"
        : "A higher servo rate or quicker converters";
    const text = `${reach} With ${lag} (${parts}), even a rigid stage would reach only about ${hertzText(allowedHz)}. ${help} would help more than a stiffer stage.`;
    return [{ cause: "delay", size, title: "The delay.", text }];
  }
  const respond = plantResponse(plant);
  const swell =
    peak([0.97, 1, 1.03].map((it) => magnitude(respond(Math.min(it * resonanceHz, 0.5 / periodSeconds))))) / plant.gain;
  const text = [
    `${reach} The ${lag} would allow about ${hertzText(allowedHz)},`,
    `but the stage resonates at ${hertzText(resonanceHz)} with a damping of ${short(dampingRatio)}${swell > 2 ? `, which amplifies motion ${swell.toFixed(0)} times` : ""},`,
    "and the loop must keep clear of that resonance. A lighter payload, a stiffer stage or a damper would help.",
  ];
  return [{ cause: "resonance", size, title: "The first resonance.", text: text.join(" ") }];
}

/** What the loop leaves of the room, and what it copies from the laser onto the tool, as the linear model gives them. */
function atRest({ axis, quiet, response: { plant } }: AxisFindings): Found[] {
  const { tones, floor, turbulence, noiseMm, countMm = 0, spectrum } = quiet;
  const closed = closedLoop(controllerOf(initialTuning(axis)), plant);
  const noiseDensity = 2 * plant.periodSeconds * (noiseMm ** 2 + countMm ** 2 / 12);
  let [floorMm2, laserMm2] = [0, turbulence.rmsMm ** 2];
  for (const hertz of spectrum.hertz) {
    const { sensitivity, complementary } = closed(hertz);
    const floorDensity = (2 * floor.rmsMm ** 2 * floor.cornerHz) / (Math.PI * (floor.cornerHz ** 2 + hertz ** 2));
    floorMm2 += spectrum.hertz[0] * floorDensity * magnitude(sensitivity) ** 2;
    laserMm2 += spectrum.hertz[0] * noiseDensity * magnitude(complementary) ** 2;
  }
  const left = tones.map((it) => ({ ...it, leftMm: it.amplitudeMm * magnitude(closed(it.hertz).sensitivity) }));
  const tone = left.sort((a, b) => b.leftMm - a.leftMm).at(0);
  const wholeMm = Math.sqrt(left.reduce((sum, it) => sum + it.leftMm ** 2 / 2, floorMm2 + laserMm2));
  const ofWhole = (mm: number): string =>
    `${shortLength(mm)} RMS of the estimated ${shortLength(wholeMm)} of error at rest`;

  const byLaser = [
    {
      mm2: turbulence.rmsMm ** 2,
      what: `Moving air disturbs ${axis.name}'s reading by ${shortLength(turbulence.rmsMm)} RMS`,
      help: "Cover the beam, and keep heat and draughts away from it.",
    },
    {
      mm2: (laserMm2 * countMm ** 2) / 12 / (noiseDensity / 2 / plant.periodSeconds),
      what: `${axis.name}'s laser counts in steps of ${shortLength(countMm)}`,
      help: "Finer interpolation would help.",
    },
    {
      mm2: (laserMm2 * noiseMm ** 2) / (noiseDensity / 2 / plant.periodSeconds),
      what: `${axis.name}'s laser has ${shortLength(noiseMm)} RMS of noise`,
      help: "A stronger signal or better alignment would help.",
    },
  ];
  const [{ what, help }] = byLaser.sort((a, b) => b.mm2 - a.mm2);
  const [floorMm, laserMm] = [Math.sqrt(floorMm2), Math.sqrt(laserMm2)];
  const found: Found[] = [
    {
      cause: "laser",
      size: laserMm,
      title: "The laser.",
      text: `${what}. The loop copies the laser's errors onto the tool, which causes ${ofWhole(laserMm)}. ${help}`,
    },
    {
      cause: "floor",
      size: floorMm,
      title: "The floor.",
      text: `It shakes ${axis.name} by ${shortLength(floor.rmsMm)} RMS. The part that is too fast for the loop causes ${ofWhole(floorMm)}. An isolation table, or a stiffer frame between the tool and the laser, would help.`,
    },
  ];
  if (tone) {
    const text = `It moves ${axis.name} by ±${shortLength(tone.amplitudeMm)}, and the part that the loop cannot remove causes ${ofWhole(tone.leftMm / Math.SQRT2)}. Look for a pump or fan at ${Math.round(60 * tone.hertz)} rpm or a multiple of the mains, and isolate it.`;
    found.push({ cause: "tone", size: tone.leftMm / Math.SQRT2, title: `A tone at ${hertzText(tone.hertz)}.`, text });
  }
  return found.filter(({ size }) => size > NOTABLE_SHARE * wholeMm).sort((a, b) => b.size - a.size);
}

function lowered({ axis, response }: AxisFindings, stated: AxisSpec): Found[] {
  const kinds = MOVE_KINDS.filter((kind) => axis[kind].accelerationMmPerS2 < stated[kind].accelerationMmPerS2);
  if (kinds.length === 0) return [];
  const changes = kinds.map(
    (kind) =>
      `from ${short(stated[kind].accelerationMmPerS2)} to ${short(axis[kind].accelerationMmPerS2)} mm/s² in ${kind} moves`,
  );
  const slew = response.slew?.voltsPerS;
  const { minVolts, maxVolts, strokeMm } = axis.piezo;
  const mmPerS = slew ? (slew * strokeMm) / (maxVolts - minVolts) : Infinity;
  const pace =
    mmPerS < SLOW_PIEZO_MM_PER_S ? ` The amplifier's slew limit holds the piezo to ${short(mmPerS)} mm/s.` : "";
  const text = `${axis.name}'s acceleration was lowered ${changes.join(", and ")}, and so was its jerk. Either the piezo could not keep up, or lower limits reduced the error.${pace} Short moves now take longer. You can raise these limits in the machine file, at the cost of larger errors.`;
  return [{ cause: "acceleration", size: kinds.length, title: "Acceleration.", text }];
}

function movingResonance({ axis, response }: AxisFindings): Found[] {
  const [lowHz, highHz] = resonanceRangeHz(response);
  const size = highHz / lowHz - 1;
  const text = `${axis.name}'s resonance goes from ${short(lowHz)} to ${hertzText(highHz)} along the travel, a change of ${percent(size)}. One loop must suit that whole range, which costs bandwidth. Look for overhang, or a support that is stiffer at one end.`;
  return size > NOTABLE_RESONANCE_SHIFT
    ? [{ cause: "moving-resonance", size, title: "A resonance that moves.", text }]
    : [];
}

/** What sets the peak error comes first. `stated` are the same axes as the sheet had them. */
export function accuracyLimits(axes: readonly AxisFindings[], stated: readonly AxisSpec[]): Limit[] {
  const finders = [inMotion, bandwidth, atRest, movingResonance, lowered];
  return finders.flatMap((find) => {
    const all = axes.flatMap((it, slot) => find(it, stated[slot]).map((found) => ({ ...found, axis: it.axis.name })));
    const worst = all
      .sort((a, b) => b.size - a.size)
      .filter((it, i) => all.findIndex(({ cause }) => cause === it.cause) === i);
    return worst.map(({ cause, axis, title, text }) => ({ cause, axis, title, text }));
  });
}
