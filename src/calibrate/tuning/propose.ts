// What `tune` proposes: the gains that reject slow disturbances best, and a notch if that lets them be much higher.
import { designLoop, lintRequirements, rampDisturbance } from "./design.js";
import type { Controller } from "./loop.js";
import { DESIGN_RULE } from "./margins.js";
import { type Plant, SPREAD, withResonancesAt } from "./response.js";

/** A notch is one more thing to keep right when the payload changes, so it must cut the mean square error to this. */
const NOTCH_WORTH = 0.4;

/**
 * They keep `wanted` over the whole spread of plants, and get past lint on the `stated` ones. The controller's filters
 * stay. Undefined if nothing does.
 */
export function propose(
  controller: Controller,
  plant: Plant,
  wanted: typeof DESIGN_RULE,
  stated: Plant[] = [],
): Controller | undefined {
  const rule = {
    gainMarginDb: Math.min(wanted.gainMarginDb, DESIGN_RULE.gainMarginDb),
    phaseMarginDeg: Math.min(wanted.phaseMarginDeg, DESIGN_RULE.phaseMarginDeg),
  };
  const requirements = [
    ...[-1, -0.5, 0, 0.5, 1].map((side) => ({
      plant: withResonancesAt(plant, 1 + side * SPREAD.resonance),
      margins: wanted,
      gainSpread: SPREAD.gain,
    })),
    ...stated.flatMap((it) => lintRequirements(it, rule)),
  ];
  const problem = { nominal: plant, requirements, disturbance: rampDisturbance, noise: 0 };
  const plain = designLoop(problem, controller, "gains");
  const notched = controller.notch || controller.filters ? undefined : designLoop(problem, controller, "notch");
  return (notched && notched.cost < (plain?.cost ?? Infinity) + Math.log(NOTCH_WORTH) ? notched : plain)?.controller;
}
