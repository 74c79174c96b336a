// How far the axis travels in one turn of the signals' figure, and which way the figure turns.
import { InputError } from "../../lang/diagnostic.js";
import type { Machine } from "../../machine/machine.js";
import { significant } from "../../models/digits.js";
import { EllipseCorrector, fringeMm } from "../../models/nonlinearity.js";
import type { EllipseFit } from "./fit.js";

/** Between rows that are further apart than this part of a fringe, the figure may have turned either way. */
const LONGEST_STEP = 0.4;
/** Over this angle, the noise of the phase and the counts of the position no longer matter. */
const SPAN_RAD = Math.PI / 2;
const LEAST_CORRELATION = 0.8;
/** The positions may be those that were commanded of a piezo, whose gain varies by about this much. */
const PERIOD_TOLERANCE = 0.15;

export interface Period {
  travelMm: number;
  /** As the axis moves toward +. */
  clockwise: boolean;
}

/** Undefined unless the rows have positions that plainly go with the phase. Throws if the laser's optics disagree. */
export function measurePeriod({ signals, ellipse }: EllipseFit, laser: Machine["laser"]): Period | undefined {
  const { name, cosine, sine, positionMm } = signals;
  if (!positionMm) return undefined;
  const statedMm = fringeMm(laser);
  const corrector = new EllipseCorrector(ellipse);
  const sums = { both: 0, turns: 0, moves: 0, jumps: 0 };
  let startMm = positionMm[0];
  let turnedRad = 0;
  let lastRad = corrector.phaseRad(cosine[0], sine[0]);
  for (let row = 1; row < cosine.length; row++) {
    const phaseRad = corrector.phaseRad(cosine[row], sine[row]);
    turnedRad += phaseRad - lastRad - 2 * Math.PI * Math.round((phaseRad - lastRad) / (2 * Math.PI));
    lastRad = phaseRad;
    if (Math.abs(positionMm[row] - positionMm[row - 1]) > LONGEST_STEP * statedMm) sums.jumps++;
    else if (Math.abs(turnedRad) < SPAN_RAD) continue;
    else {
      sums.both += turnedRad * (positionMm[row] - startMm);
      sums.turns += turnedRad ** 2;
      sums.moves += (positionMm[row] - startMm) ** 2;
    }
    startMm = positionMm[row];
    turnedRad = 0;
  }
  const correlation = sums.both / Math.sqrt(sums.turns * sums.moves);
  if (!(Math.abs(correlation) > LEAST_CORRELATION) || sums.jumps > cosine.length / 2) return undefined;

  const travelMm = (2 * Math.PI * Math.abs(sums.both)) / sums.turns;
  const agrees = (mm: number): boolean => Math.abs(travelMm / mm - 1) <= PERIOD_TOLERANCE;
  if (agrees(statedMm)) return { travelMm, clockwise: correlation < 0 };
  const passes = [1, 2, 4, 8].find((passes) => agrees(fringeMm({ ...laser, passes })));
  throw new InputError(
    `The signals in ${name} turn once in ${significant(1e6 * travelMm)} nm, but the machine's interferometer has a ` +
      `fringe of ${significant(1e6 * statedMm)} nm, λ/${2 * laser.passes}.`,
    passes
      ? `That is λ/${2 * passes}. If that is right for your optics, write \`passes = ${passes}\` under [laser] in the machine file.`
      : "Check the unit of the positions, and `wavelength` and `passes` under [laser] in the machine file.",
  );
}
