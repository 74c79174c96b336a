// A sag table, as a drawing gives it, becomes a smooth surface, unless it has a misprint or too few rows.
import { InputError } from "../../lang/diagnostic.js";
import type { LensSurface } from "../../lang/lens/surface.js";
import { Refusal } from "../../lang/refusal.js";
import { formatLength } from "../../lang/units.js";
import { SurfacePoint } from "../../models/asphere.js";
import { readSagPoints, SAG_FORM, type SagPoint, type SagPoints } from "./points.js";
import { type Choice, simplestFit } from "./simplest-fit.js";

const FEWEST_RADII = 5;
/** About a sixth of a wave of red light. A table that leaves more than this open gets a warning. */
const NOTABLE_MM = 100e-6;
/** So does one that leaves more than this many of its last digits open, unless that is too little to cut. */
const SPARSE_STEPS = 3;
const NEGLIGIBLE_MM = 10e-6;
/** One that leaves both of these open is refused. */
const USELESS = { lengthMm: 1e-3, steps: 10 };
/** A fit with this many rows to spare is no accident. */
const CONVINCING_ROWS = 3;
/** A row is a misprint if the others need this many fewer terms without it. */
const TERMS_FOR_A_MISPRINT = 3;
/** Each suspect costs a fit, so a long table has fewer tried. */
const SUSPECTS = { fewest: 2, most: 12, rows: 3000 };

export function readSagTable(text: string, file: string): LensSurface {
  try {
    return surfaceOf(readSagPoints(text, file), file);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const hint = /has no rows|is empty/.test(error.message)
      ? `Name a Zemax .zmx file, a CODE V .seq file or a sag table. ${SAG_FORM}`
      : error.hint;
    throw new Refusal("invalid-sag-table", error.message, hint, '"');
  }
}

function surfaceOf(written: SagPoints, file: string): LensSurface {
  const { points, innerMm, outerMm } = written;
  if (points.length < FEWEST_RADII) {
    throw new InputError(
      `${file} gives the sag at ${points.length} radii, which is too few to define a surface.`,
      `A table needs at least ${FEWEST_RADII}, and most aspheres need 15 or more.`,
    );
  }
  let table = written;
  let { choice, suspects } = simplestFit(table);
  if (written.radialStepMm > 0) {
    // Radii that may have been rounded are taken as exact only if rows to spare bear that out.
    const rounded = withRoundedRadii(written);
    const other = simplestFit(rounded);
    const isBorneOut = choice && choice.spareRows >= CONVINCING_ROWS;
    if (!choice || (other.choice && !(isBorneOut && choice.uncertaintyMm <= other.choice.uncertaintyMm))) {
      [table, { choice, suspects }] = [rounded, other];
    }
  }
  refuseMisprint(table, suspects, choice, file);
  if (!choice) {
    throw new InputError(
      `No smooth surface meets the rows of ${file} to their last digit. Line ${(suspects.at(0) ?? points[0]).line} fits worst.`,
      "Check the rows near it for misprints. If the surface has a step or a corner, give each zone a table of its own. " +
        "If the sags were measured, or padded with zeros, round them to the digits that are certain.",
    );
  }
  const stepMm = Math.max(...table.points.map((point) => point.stepMm));
  return { ...choice.surface, zone: { innerMm, outerMm }, warning: warningOf(choice, stepMm, file) };
}

/** On a slope, a radius that was rounded looks like an error of the sag. */
function withRoundedRadii(table: SagPoints): SagPoints {
  const points = table.points.map((point, i, all) => {
    const [a, b] = [all[Math.max(0, i - 2)], all[Math.min(all.length - 1, i + 2)]];
    const slope = Math.abs((b.sagMm - a.sagMm) / (b.radialMm - a.radialMm));
    return { ...point, stepMm: point.stepMm + slope * table.radialStepMm };
  });
  return { ...table, points };
}

function refuseMisprint(table: SagPoints, suspects: SagPoint[], withIt: Choice | undefined, file: string): void {
  const count = Math.max(SUSPECTS.fewest, Math.min(SUSPECTS.most, SUSPECTS.rows / table.points.length));
  const trials = suspects.slice(0, count).flatMap((suspect) => {
    const others = table.points.filter((point) => point !== suspect);
    const { choice } = simplestFit({ ...table, points: others });
    return choice && choice.spareRows >= CONVINCING_ROWS ? { suspect, others, choice } : [];
  });
  if (trials.length === 0) return;
  const [{ suspect, others, choice }] = trials.sort((a, b) => a.choice.score - b.choice.score);
  if (withIt && choice.unknowns > withIt.unknowns - TERMS_FOR_A_MISPRINT) return;
  const point = new SurfacePoint(choice.surface);
  const residualMm = ({ radialMm, sagMm }: SagPoint): number => sagMm - point.at(radialMm).sagMm;
  // The fit counts from the vertex, and the table may not.
  const offMm = residualMm(suspect) - others.reduce((sum, other) => sum + residualMm(other), 0) / others.length;
  // Beyond its last row a fit soon strays, so the rim is given more room.
  const roomMm = suspect.stepMm + (withIt && suspect === table.points.at(-1) ? 5 : 2) * choice.uncertaintyMm;
  if (!(Math.abs(offMm) > Math.max(withIt ? NEGLIGIBLE_MM : 0, roomMm))) return;
  throw new InputError(
    `Line ${suspect.line} of ${file} seems to have a misprint: at a radius of ${formatLength(suspect.radialMm)}, the sag is ` +
      `${formatLength(Math.abs(offMm))} ${offMm > 0 ? "above" : "below"} the smooth surface through the other rows.`,
    "Check that row against the drawing. If the drawing has it too, ask its author, or start the row with # to leave it out.",
  );
}

function warningOf({ uncertaintyMm, spareRows }: Choice, stepMm: number, file: string): LensSurface["warning"] {
  const known = `fix the surface only to about ±${formatLength(uncertaintyMm)}`;
  const more = "Ask for a table with more rows and no wide gaps, or for the prescription.";
  const sparse = `The rows of ${file} are too few or too far apart, and ${known}.`;
  if (!(uncertaintyMm <= Math.max(USELESS.lengthMm, USELESS.steps * stepMm))) throw new InputError(sparse, more);
  if (uncertaintyMm > Math.max(NEGLIGIBLE_MM, SPARSE_STEPS * stepMm)) return { message: sparse, hint: more };
  if (spareRows < 2) {
    return {
      message: `${file} has too few rows to check one against another, so a misprint would go unseen.`,
      hint: more,
    };
  }
  if (uncertaintyMm <= NOTABLE_MM) return undefined;
  return {
    message: `The rows of ${file} are rounded to ${formatLength(stepMm)}, and ${known}.`,
    hint: "If the part needs better, ask for a table with more digits, or for the prescription.",
  };
}
