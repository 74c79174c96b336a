// The simplest surface that a table's rounding explains. A richer one would turn that rounding into ripple.
import type { Asphere } from "../../models/asphere.js";
import { type Family, type SagFit, fitsOf } from "./fits.js";
import type { SagPoint, SagPoints } from "./points.js";

export interface Choice {
  surface: Asphere;
  unknowns: number;
  /** How many more rows there are than unknowns. With none to spare, nothing checks the fit. */
  spareRows: number;
  uncertaintyMm: number;
  /** Of two fits to as many rows, the one with the lower score is the likelier. */
  score: number;
}

/** Rounding misses by half a step, and the fit has an error of its own. */
const WITHIN_STEPS = 0.8;
/** A further term has to lower chi-square by this, which chance does one time in twenty. */
const WORTH_OF_A_TERM = 4;
/** The search ends this many terms after the last that was worth having. */
const PATIENCE = 3;
const DEVIATIONS = 3;
/** A family with odd powers has to save this many terms. */
const SAVING = 2;
/** A cone that rises less than this over the whole table may be chance, and a hollow tip would bar every tool. */
const LEAST_TIP_STEPS = 50;

/** If none fits, there is no choice. The suspects are the rows that poorer fits missed, the most often missed first. */
export function simplestFit(table: SagPoints): { choice?: Choice; suspects: SagPoint[] } {
  const votes = new Map<SagPoint, number>();
  let choice: Choice | undefined;
  for (const family of ["even", "all", "pointed"] satisfies Family[]) {
    if (family === "pointed" && table.innerMm > 0) break;
    const mostUnknowns = (choice?.unknowns ?? Infinity) - SAVING;
    const fits: SagFit[] = [];
    let best = -1;
    for (const fit of fitsOf(table, family)) {
      const index = fits.push(fit) - 1;
      if (best >= 0 ? index > best + PATIENCE : fit.unknowns > mostUnknowns) break;
      if (!(fit.worstSteps <= WITHIN_STEPS)) {
        if (fit.suspect) votes.set(fit.suspect, (votes.get(fit.suspect) ?? 0) + 1);
      } else if (best < 0 || scoreOf(fit) < scoreOf(fits[best])) best = index;
    }
    if (best < 0 || fits[best].unknowns > mostUnknowns) continue;
    const simpler = choiceOf(fits, best, table.points.length);
    const tipMm = Math.abs(simpler.surface.coefficients[0]) * table.outerMm;
    if (!choice || !(tipMm < LEAST_TIP_STEPS * table.points[0].stepMm)) choice = simpler;
  }
  return { choice, suspects: [...votes].sort(([, a], [, b]) => b - a).map(([point]) => point) };
}

function scoreOf({ chiSquare, unknowns }: SagFit): number {
  return chiSquare + WORTH_OF_A_TERM * unknowns;
}

/**
 * Rounding scatters the fit. Between the rows, the terms that were left out may matter too, which the next fit shows;
 * where the table has too few rows to show that, the fit before it does.
 */
function choiceOf(fits: SagFit[], index: number, rows: number): Choice {
  const fit = fits[index];
  const spareRows = rows - fit.unknowns;
  const rivals = fits.slice(spareRows < 2 ? Math.max(0, index - 1) : index, index + 2);
  const gapMm = Math.max(
    ...rivals.flatMap(({ probesMm }) => [...probesMm].map((z, i) => Math.abs(z - fit.probesMm[i]))),
  );
  const uncertaintyMm = Number(Math.hypot(DEVIATIONS * fit.deviationMm, gapMm).toPrecision(2));
  return { surface: fit.surface(uncertaintyMm), unknowns: fit.unknowns, spareRows, uncertaintyMm, score: scoreOf(fit) };
}
