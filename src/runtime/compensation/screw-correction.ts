import { ScrewErrorReader } from "../../models/error-map.js";
import { Blend } from "./blend.js";
import type { ClimateScale } from "./climate.js";
import { crossTerms } from "./cross-terms.js";
import type { Settings } from "./settings.js";

/** Call it once a period; `direction` ramps between −1 and +1. */
export type ScrewOffsets = (referenceMm: Float64Array, direction: Float64Array, offsetsMm: Float64Array) => void;

/** What to add to each screw's set point so that the mapped errors cancel, and a warm part is followed. */
export function screwCorrection(settings: Settings, climate: ClimateScale, periodSeconds: number): ScrewOffsets {
  const blend = new Blend(periodSeconds);
  const beforeMm = new Float64Array(3);
  let [revision, expansion] = [0, 0];
  let screws: { index: number; error: ScrewErrorReader }[] = [];
  let addStraightness = crossTerms([]);

  const cancel: ScrewOffsets = (referenceMm, direction, offsetsMm) => {
    for (let i = 0; i < 3; i++) offsetsMm[i] = expansion * referenceMm[i];
    for (let i = 0; i < screws.length; i++) {
      const { index, error } = screws[i];
      error.positionMm = referenceMm[index];
      error.direction = direction[index];
      error.read();
      offsetsMm[index] -= error.errorMm;
    }
    addStraightness?.(-1, referenceMm, offsetsMm);
  };

  return (referenceMm, direction, offsetsMm) => {
    if (revision !== settings.revision || expansion !== climate.expansion) {
      cancel(referenceMm, direction, beforeMm);
      if (revision !== settings.revision) {
        screws = settings.maps.flatMap(({ screw }, index) =>
          screw ? { index, error: new ScrewErrorReader(screw) } : [],
        );
        addStraightness = crossTerms(settings.maps.map((map) => map.straightness));
      }
      [revision, expansion] = [settings.revision, climate.expansion];
      cancel(referenceMm, direction, offsetsMm);
      blend.hold(beforeMm, offsetsMm);
    } else cancel(referenceMm, direction, offsetsMm);
    if (blend.active) blend.soften(offsetsMm);
  };
}
