// Whether a trace is of this lens, in the units and with the sign that it claims; and if not, what is wrong with it.
import { InputError } from "../../lang/diagnostic.js";
import { designSags } from "../../lang/form-table.js";
import { formatLength } from "../../lang/units.js";
import { type AsphereCut, radialRangeMm, SurfacePoint } from "../../models/asphere.js";
import { significant } from "../../models/digits.js";
import { extent, span } from "../statistics.js";
import { type Pose, residualsOf, roughPose, type ProfilometerTrace } from "./pose.js";
import type { TraceFile } from "./read-trace.js";

/** From one unit of length to another: metric ones, inches, thousandths and millionths of an inch. */
const MISTAKES = [1e3, 1e6, 25.4, 25.4e-3, 25.4e3].flatMap((factor) => [factor, 1 / factor]);
/** No profilometer's residual is this flat, including noise. */
const LEAST_RESIDUAL_MM = 2e-6;
/** The right way up must fit this many times better than the wrong one. */
const CLEARLY_BETTER = 3;
/** No part is left this far out of level. A fit that needs it has found some other curve. */
const MOST_TILT_RAD = 0.1;
/** A median residual of this share of the limit on peak to valley is beyond doubt too much. */
const HOPELESS_SHARE = 0.5;

export function roughLength(lengthMm: number): string {
  return formatLength(significant(lengthMm));
}

/** The trace as heights, and roughly how the part lay. */
export function matchToDesign(
  reading: TraceFile,
  design: AsphereCut,
  { stylusMm, mostErrorMm }: { stylusMm: number; mostErrorMm: number },
): { trace: ProfilometerTrace; pose: Pose } {
  const { file, xMm, zMm, column } = reading;
  if (reading.kind === "residual") return withDesign(reading, design, stylusMm);
  const outerMm = radialRangeMm(design)[1];
  function fit(xFactor: number, zFactor: number): ReturnType<typeof roughPose> {
    const trace = { xMm: xMm.map((x) => x * xFactor), zMm: zMm.map((z) => z * zFactor), stylusMm };
    const found = roughPose(trace, design);
    return found && Math.abs(found.pose.tiltRad) <= MOST_TILT_RAD ? found : undefined;
  }
  const residualOf = (xFactor: number, zFactor: number): number => fit(xFactor, zFactor)?.residualMm ?? Infinity;
  const [found, flippedMm] = [fit(1, 1), residualOf(1, -1)];
  const residualMm = found?.residualMm ?? Infinity;
  const hopelessMm = HOPELESS_SHARE * mostErrorMm;
  const [same, opposite] = [column.sign, -column.sign].map(
    (sign) => `\`--column height=${sign < 0 ? "-" : "+"}${column.number}\``,
  );
  const [lengthMm, depthMm] = [span(xMm), span(designSags(design))];

  const isLongEnough = (factor: number): boolean => factor * lengthMm > outerMm / 2 && factor * lengthMm < 20 * outerMm;
  if (residualMm > hopelessMm || !isLongEnough(1)) {
    for (const xFactor of [1, ...MISTAKES].filter(isLongEnough)) {
      for (const zFactor of [1, ...MISTAKES].filter((factor) => xFactor !== 1 || factor !== 1)) {
        if (!(zFactor * span(zMm) > depthMm / 10 && zFactor * span(zMm) < 10 * depthMm + outerMm)) continue;
        // Any trace fits a shallow lens once it is shrunk to nothing, so the shape must be there too.
        const [upMm, downMm] = [residualOf(xFactor, zFactor), residualOf(xFactor, -zFactor)];
        if (!(Math.min(upMm, downMm) <= Math.min(hopelessMm, Math.max(upMm, downMm) / 100))) continue;
        const slips = Object.entries({ positions: xFactor, heights: zFactor })
          .filter(([, factor]) => factor !== 1)
          .map(
            ([name, factor]) =>
              `its ${name} are ${factor > 1 ? "multiplied" : "divided"} by ${significant(Math.max(factor, 1 / factor))}`,
          );
        throw new InputError(
          `${file} seems to be in other units than it says: it fits the lens only if ${slips.join(" and ")}.`,
          "Correct the units in its header, or in --unit or --column.",
        );
      }
    }
  }
  if (flippedMm <= hopelessMm && flippedMm < residualMm / CLEARLY_BETTER) {
    throw new InputError(
      `${file} fits the lens only upside down.`,
      `If its heights are positive into the material, add ${opposite}. Otherwise, check that you have not swapped a lens and its mould.`,
    );
  }
  if (!found) {
    const message = `${file} is ${roughLength(lengthMm)} long, and no part of it fits a lens that is ${roughLength(2 * outerMm)} across.`;
    throw new InputError(message, "Check that it is a trace of this part, through its axis, and check its units.");
  }
  const trace = { xMm, zMm, stylusMm };
  if (residualMm > hopelessMm)
    throw anotherLens(reading, span(residualsOf(trace, design, found.pose).errorMm), mostErrorMm);
  if (flippedMm < CLEARLY_BETTER * residualMm + 1e-6 && !column.isSignStated) {
    throw new InputError(
      `${file} fits this shallow lens either way up, and the wrong sign would double the error.`,
      `Add ${same} if its heights are positive out of the material, or ${opposite} if they are positive into it.`,
    );
  }
  return { trace, pose: found.pose };
}

export function anotherLens({ file, kind }: TraceFile, errorMm: number, mostErrorMm: number): InputError {
  const cause = kind === "height" ? "seems to be of another lens" : "seems to be in other units, or of another lens";
  const residual =
    kind === "height" ? "If the design is already taken out of it, name its column as the residual. " : "";
  return new InputError(
    `${file} ${cause}: it departs from this one by ${roughLength(errorMm)} peak to valley, and the limit is ${roughLength(mostErrorMm)}.`,
    `Check the program, the file and its units. ${residual}If the cut really is that far out, raise --max-error.`,
  );
}

/** A residual is put back on its design, so that any tilt and decentre still in it go the same way as a profile's. */
function withDesign(
  { file, xMm, zMm }: TraceFile,
  design: AsphereCut,
  stylusMm: number,
): { trace: ProfilometerTrace; pose: Pose } {
  if (stylusMm > 0) throw new InputError("--stylus is for heights, but this is a residual.", "Leave it out.");
  if (span(zMm) < LEAST_RESIDUAL_MM) {
    const message = `${file} seems to be in other units than it says: its residual spans only ${roughLength(span(zMm))}, including noise.`;
    throw new InputError(message, "Correct the units in its header, or in --unit or --column.");
  }
  const [innerMm, outerMm] = radialRangeMm(design);
  const kept = [...xMm.keys()].filter((i) => Math.abs(xMm[i]) >= innerMm && Math.abs(xMm[i]) <= outerMm);
  const [firstMm, lastMm] = extent(xMm);
  // A residual has no shape by which to know its lens. Its length is all that there is to go by.
  if (Math.max(-firstMm, lastMm) > 1.25 * outerMm || firstMm >= 0 || lastMm <= 0) {
    throw new InputError(
      `${file} runs from ${roughLength(firstMm)} to ${roughLength(lastMm)}, but the lens is cut to ${roughLength(outerMm)} on each side of its axis.`,
      "A residual's positions must be measured from the lens's axis, and must cross it. Also check their unit, and that the trace is of this lens.",
    );
  }
  const point = new SurfacePoint(design);
  const heightsMm = kept.map((i) => zMm[i] + point.at(Math.abs(xMm[i])).sagMm);
  const trace = { xMm: kept.map((i) => xMm[i]), zMm: heightsMm, stylusMm };
  return { trace, pose: roughPose(trace, design)?.pose ?? { decentreMm: 0, pistonMm: 0, tiltRad: 0 } };
}
