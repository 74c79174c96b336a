// The gains that reject slow disturbances best while keeping stated margins over the whole spread of plants.
import type { Gains } from "../../machine/machine.js";
import { magnitude, ONE, plus } from "../../models/complex.js";
import { significant } from "../../models/digits.js";
import { type DESIGN_RULE, marginsOf, meets } from "./margins.js";
import { type Controller, controllerResponse } from "./loop.js";
import { inSeries, type Plant, plantResponse, spreadPlants } from "./response.js";

/** The controller's shape: kp and kd as shares of ki/ω and ki/ω² at the resonance, and kii as a share of ki². */
const KP_SHARES = [0, 0.3, 0.6, 1, 1.5];
const KD_SHARES = [0, 0.4, 0.8, 1.2];
const KII_SHARES = [0.3, 0.15, 0];
/** Rejection is compared at this share of the servo rate: at 5 kHz, a 2 mm screw's once-a-turn error at 50 mm/s. */
const JUDGED_AT_SHARE = 1 / 200;
const KI_STEP = 1.03;
const LEAST_KI = 0.1;

/** Keeps the controller's filters. Undefined if no gains that `accepts` passes have these margins. */
export function proposeGains(
  controller: Controller,
  plant: Plant,
  wanted: typeof DESIGN_RULE,
  accepts: (gains: Gains) => boolean = () => true,
): Gains | undefined {
  const { periodSeconds } = plant;
  // The highest gains fail first, so they are tried first.
  const plants = spreadPlants(plant).reverse().map(plantResponse);
  const nominal = plantResponse(plant);
  const radPerS = 2 * Math.PI * Math.min(plant.resonanceHz, 0.5 / periodSeconds);
  const respond = (gains: Gains): ReturnType<typeof controllerResponse> =>
    controllerResponse({ ...controller, gains }, periodSeconds);
  const isSafe = (gains: Gains): boolean =>
    plants.every((it) => meets(marginsOf(inSeries(respond(gains), it), periodSeconds), wanted)) && accepts(gains);
  const rejection = (gains: Gains): number =>
    magnitude(plus(ONE, inSeries(respond(gains), nominal)(JUDGED_AT_SHARE / periodSeconds)));

  let best: Gains | undefined;
  for (const kiiShare of KII_SHARES) {
    for (const [kpShare, kdShare] of KP_SHARES.flatMap((kp) => KD_SHARES.map((kd) => [kp, kd]))) {
      const shaped = (ki: number): Gains => ({
        kp: significant((kpShare * ki) / radPerS),
        ki: significant(ki),
        kd: significant((kdShare * ki) / radPerS ** 2),
        kii: significant(kiiShare * plant.gain * ki ** 2),
      });
      // Most shapes are dismissed by one trial, a little under the best ki so far.
      const ki = highest((it) => isSafe(shaped(it)), best ? 0.9 * best.ki : LEAST_KI, 2 / (plant.gain * periodSeconds));
      if (ki !== undefined && (!best || rejection(shaped(ki)) > rejection(best))) best = shaped(ki);
    }
  }
  return best;
}

function highest(passes: (value: number) => boolean, low: number, high: number): number | undefined {
  if (!passes(low)) return undefined;
  while (high > low * KI_STEP) {
    const middle = Math.sqrt(low * high);
    if (passes(middle)) low = middle;
    else high = middle;
  }
  return low;
}
