// The amplifier's slew limit, from how much later the stage follows large steps than small ones.
// Hysteresis changes how far a step goes, but not when.
import type { RunExperiment } from "../calibrate/measurement.js";
import { indices, median, sum } from "../calibrate/statistics.js";
import { cycleTicksFor, type MeasuredPoint, multisine } from "../calibrate/tuning/measure.js";
import { type Plant, plantResponse } from "../calibrate/tuning/response.js";
import type { Machine } from "../machine/machine.js";
import { bisect } from "../models/bisect.js";
import { angleRad, magnitude, over } from "../models/complex.js";
import { playCycles, reachMm, placeWithinTravel } from "./open-loop.js";

/** Steps, as shares of the voltage range. They grow only until the limit is plain. */
const STEP_SHARES = [0.01, 0.025, 0.05, 0.1, 0.2];
const RIPPLE = { hertz: 150, counts: 3 };
const CYCLES = 8;
const HARMONICS = [1, 3, 5, 7, 9];
/** A step's extra delay, over the amplifier's lag and half a tick: enough to believe in a limit, and enough to stop. */
const LATE = { seen: 0.15, plain: 0.8 };

export interface Slew {
  /** Undefined if no limit showed. */
  voltsPerS?: number;
  /** About the highest limit that would have shown. */
  triedVoltsPerS: number;
}

/** The mean delay that a limit adds to a step. The voltage ramps until the lag asks for less than the limit. */
function slewDelaySeconds(stepVolts: number, voltsPerS: number, lagSeconds: number): number {
  const rampSeconds = stepVolts / voltsPerS;
  return rampSeconds > lagSeconds ? (rampSeconds - lagSeconds) ** 2 / (2 * rampSeconds) : 0;
}

export async function measureSlew(run: RunExperiment, machine: Machine, slot: number, plant: Plant): Promise<Slew> {
  const { periodSeconds } = machine;
  const axis = machine.axes[slot];
  const { minVolts, maxVolts, strokeMm } = axis.piezo;
  const { cycleTicks, swell } = calmestSquare(plant);
  const mostShare = (2 * reachMm(axis)) / (strokeMm * Math.max(swell, 1));
  const largest = Math.min(mostShare, STEP_SHARES.at(-1)!);
  const shares = [
    Math.min(STEP_SHARES[0], largest / 4),
    ...STEP_SHARES.slice(1).filter((it) => it < 0.8 * largest),
    largest,
  ];

  // A laser that stood still before a large step would be taken for frozen, so a small even harmonic keeps it counting.
  const ripple = { cycleTicks, harmonics: [2 * Math.ceil((RIPPLE.hertz * cycleTicks * periodSeconds) / 2)] };
  const rippleGain = magnitude(plantResponse(plant)(ripple.harmonics[0] / (cycleTicks * periodSeconds)));
  const rippleMm = multisine(ripple, [
    Math.min((RIPPLE.counts * machine.laser.resolutionMm) / rippleGain, (shares[0] * strokeMm) / 2),
  ]);

  async function square(share: number): Promise<MeasuredPoint[]> {
    const cycleMm = rippleMm.map(
      (mm, tick) => mm + ((tick + cycleTicks / 4) % cycleTicks < cycleTicks / 2 ? 0.5 : -0.5) * share * strokeMm,
    );
    const where = { title: `slew test of ${axis.name}`, placeMm: placeWithinTravel(axis) };
    const test = { ...where, cycleMm, harmonics: HARMONICS, cycles: CYCLES, settlingTicks: 3 * cycleTicks };
    return (await playCycles(run, machine, slot, test))[slot];
  }

  const small = await square(shares[0]);
  const scaleSeconds = plant.amplifierSeconds + periodSeconds / 2;
  let last = { share: shares[0], lateSeconds: 0, seenSeconds: Infinity };
  for (const share of shares.slice(1)) {
    const radPerS = small.map(({ hertz }) => 2 * Math.PI * hertz);
    const lates = (await square(share)).map(
      ({ response }, i) => -angleRad(over(response, small[i].response)) / radPerS[i],
    );
    const sigmaSeconds = median(small.map((it, i) => it.uncertainty / magnitude(it.response) / radPerS[i]));
    last = { share, lateSeconds: median(lates), seenSeconds: LATE.seen * scaleSeconds + 2 * sigmaSeconds };
    if (last.lateSeconds > LATE.plain * scaleSeconds + 6 * sigmaSeconds) break;
  }

  /** The limit under which the last steps are so much later than the first. */
  function limitFor(lateSeconds: number): number {
    const [firstVolts, lastVolts] = [shares[0], last.share].map((share) => share * (maxVolts - minVolts));
    const delaySeconds = (volts: number, decades: number): number =>
      slewDelaySeconds(volts, 10 ** decades, plant.amplifierSeconds);
    return 10 ** bisect(0, 9, 15, (it) => delaySeconds(lastVolts, it) - delaySeconds(firstVolts, it) > lateSeconds);
  }
  const voltsPerS = last.lateSeconds > last.seenSeconds ? limitFor(last.lateSeconds) : undefined;
  return { voltsPerS, triedVoltsPerS: limitFor(last.seenSeconds) };
}

/** The square wave whose harmonics keep furthest from the resonances, and about how far it swings for a command of ±1. */
function calmestSquare(plant: Plant): { cycleTicks: number; swell: number } {
  const respond = plantResponse(plant);
  const shortest = Math.max(32, cycleTicksFor(0.02, plant.periodSeconds));
  const squares = [shortest, 2 * shortest].map((cycleTicks) => {
    const sines = indices(cycleTicks / 4).map((i) => {
      const k = 2 * i + 1;
      const part = respond(k / (cycleTicks * plant.periodSeconds));
      const size = (4 / (cycleTicks * Math.sin((Math.PI * k) / cycleTicks))) * magnitude(part);
      return (tick: number) => size * Math.sin((2 * Math.PI * k * (tick + 0.5)) / cycleTicks + angleRad(part));
    });
    const at = (tick: number): number => sum(sines.map((sine) => sine(tick)));
    // The first step meets no ringing to cancel, and large steps have up to a third more gain.
    return {
      cycleTicks,
      swell: 1.33 * Math.max(2 * plant.gain, ...indices(cycleTicks / 2).map((tick) => Math.abs(at(tick)))),
    };
  });
  return squares[0].swell <= 1.1 * squares[1].swell ? squares[0] : squares[1];
}
