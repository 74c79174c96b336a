import { levelled, residualsOf } from "../../calibrate/curves.js";
import { span } from "../../calibrate/statistics.js";
import type { Straightness } from "../../calibrate/straightness.js";
import type { Curve } from "../../models/error-map.js";
import {
  curveSeries,
  ERROR_NM,
  type Findings,
  heldOutNotice,
  heldOutTable,
  POSITION_MM,
  shortLength,
} from "./findings.js";

export function straightnessFindings({ reading, form, motion, heldOut }: Straightness): Findings {
  const rangeOf = (curve: Curve): number => span(levelled(curve).errorMm);
  const curves = Object.entries({ Reading: reading, "Mirror's form": form, Motion: motion }).flatMap(
    ([label, curve]) => (curve ? { label, curve } : []),
  );
  const unmapped = residualsOf(motion.errorMm);
  return {
    title: "Straightness",
    figures: curves.map(({ label, curve }) => ({ label, value: `${shortLength(rangeOf(curve))} peak to valley` })),
    tables: heldOutTable("Error at positions held out", heldOut, unmapped),
    notices: [
      !form && "The mirror is taken as flat, so its form counts as motion. Give the mirror's form with --mirror.",
      heldOutNotice(heldOut, unmapped),
    ].filter((notice) => typeof notice === "string"),
    plots: [
      {
        title: "Reading = mirror's form + motion",
        note: "The least-squares straight line has been removed from each curve.",
        x: POSITION_MM,
        y: ERROR_NM,
        series: curves.map(({ label, curve }) => curveSeries(label.toLowerCase(), levelled(curve))),
      },
    ],
    json: {
      readingRangeMm: rangeOf(reading),
      mirrorRangeMm: form ? rangeOf(form) : null,
      straightnessMm: rangeOf(motion),
      heldOut: heldOut ? { ...heldOut, unmapped } : null,
    },
  };
}
