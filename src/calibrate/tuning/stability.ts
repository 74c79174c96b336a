// The one verdict on a loop, which `tune` and lint share.
import { DESIGN_RULE, fineMargins, type Margins, marginsOf, meets, stableOverSpread } from "./margins.js";
import { type Controller } from "./loop.js";
import { type Plant, type Response, SPREAD } from "./response.js";

/** The gravest first. Lint refuses the first, and warns of the next two. */
export const STABILITIES = ["unstable", "unstable-at-worst", "thin", "stable"] as const;
export type Stability = (typeof STABILITIES)[number];

export interface JudgedLoop {
  stability: Stability;
  /** On the plant as stated. */
  margins: Margins;
}

export const RULE_TEXT = `${DESIGN_RULE.gainMarginDb} dB and ${DESIGN_RULE.phaseMarginDeg}°`;
export const WORST_STAGE_TEXT = `a stage that is ${100 * SPREAD.gain} % off in gain and ${100 * SPREAD.resonance} % in resonance`;

/** For a loop whose plant has no spread, as the screw's has not. */
export function judgeLoop(loop: Response, periodSeconds: number): JudgedLoop {
  return judge(marginsOf(loop, periodSeconds));
}

function judge(margins: Margins): JudgedLoop {
  return { margins, stability: !margins.stable ? "unstable" : meets(margins, DESIGN_RULE) ? "stable" : "thin" };
}

export function judgeFineLoop(controller: Controller, plant: Plant): JudgedLoop {
  const judged = judge(fineMargins(controller, plant));
  const { margins } = judged;
  const fragile = margins.stable && !stableOverSpread(controller, plant, margins);
  return fragile ? { margins, stability: "unstable-at-worst" } : judged;
}

/** The margin that breaks the rule, as in "a gain margin of 4.6 dB". */
export function thinMarginText({ gainMarginDb, phaseMarginDeg }: Margins): string {
  return gainMarginDb < DESIGN_RULE.gainMarginDb
    ? `a gain margin of ${gainMarginDb.toFixed(1)} dB`
    : `a phase margin of ${phaseMarginDeg.toFixed(1)}°`;
}
