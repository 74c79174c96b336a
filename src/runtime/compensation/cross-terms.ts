import { AXES } from "../../lang/ir.js";
import { type CrossErrors, CurveReader } from "../../models/error-map.js";

/** Corrects a vector in place. It may be the position itself: the errors are too small to change one another. */
export type AddErrors = (sign: 1 | -1, positionMm: Float64Array, sumMm: Float64Array) => void;

/** Errors that the travel of X, Y and Z causes in another axis, counted from machine zero, where every laser reads 0. */
export function crossTerms(errors: readonly (CrossErrors | undefined)[]): AddErrors | undefined {
  const terms = errors.flatMap((caused, from) =>
    AXES.flatMap((name, to) => {
      const curve = caused?.[name] && new CurveReader(caused[name]);
      return curve ? { from, to, curve, atZeroMm: curve.at(0) } : [];
    }),
  );
  if (terms.length === 0) return undefined;
  return (sign, positionMm, sumMm) => {
    for (let i = 0; i < terms.length; i++) {
      const { from, to, curve, atZeroMm } = terms[i];
      // One lost beam must not look like two.
      if (Number.isNaN(positionMm[from])) continue;
      curve.positionMm = positionMm[from];
      curve.read();
      sumMm[to] += sign * (curve.errorMm - atZeroMm);
    }
  };
}
