import type { Form } from "../../calibrate/form/analyse.js";
import type { NextTable } from "../../calibrate/form/next-table.js";
import { type ErrorEstimate, isSignificant } from "../../calibrate/form/tool-errors.js";
import { span, spreadIndices } from "../../calibrate/statistics.js";
import type { RecordOf } from "../../lang/ir.js";
import { equalSteps } from "../../models/surface/correction.js";
import type { Plot, Scale, PlotSeries } from "../html/plot.js";
import { counted } from "../wording.js";
import { ERROR_NM, type Findings, rangeText, scaled, short, shortLength } from "./findings.js";

const MOST_POINTS_SHOWN = 4000;
const RADIUS_MM: Scale = { label: "Radius", unit: "mm", link: "radius" };

export function formFindings(form: Form, next: NextTable, { sourceLine, recut }: RecordOf<"asphere">): Findings {
  const { pose, tool, side, points, cutoffMm, measuredRangeMm } = form;
  const { table, beforeMm } = next;
  const dust = points.isDust.filter(Boolean).length;
  const restMm = span(form.errorMm.map((z, i) => z - form.explainedMm[i]));
  // On a pass right across, the side that cuts deeper leaves the surface, whichever way the tool is off.
  const centring = side === 0 ? undefined : towardPlusX(tool.centring, side);
  const figures = {
    Lens: `the asphere at line ${sourceLine}${recut ? `, cut with ${recut.table}` : ""}`,
    "Radii measured": rangeText(...(measuredRangeMm.map((mm) => Number(mm.toFixed(3))) as [number, number])),
    "Tilt removed": `${short(pose.tiltRad * 1e3)} mrad`,
    "Decentre removed": shortLength(pose.decentreMm),
    "Trace's noise": `${shortLength(form.noiseMm)} RMS, with ${counted(dust, "point")} left out as dust`,
    "Cut-off": shortLength(cutoffMm),
    ...(beforeMm && { "Form error before": `${shortLength(span(beforeMm))} peak to valley` }),
    "Form error": `${shortLength(span(form.errorMm))} peak to valley, ${shortLength(form.rmsMm)} RMS`,
    "Tool's radius": estimateText(tool.radius, "larger than programmed", "smaller than programmed"),
    "Tool's centring": centring
      ? estimateText(centring, "toward +X", "toward -X")
      : "cannot be found from a cut across both sides",
    "Not explained by those": `${shortLength(restMm)} peak to valley`,
    "Two sides differ by": `${shortLength(2 * form.asymmetryMm)} RMS`,
    Correction: `${shortLength(span(table.correctionMm))} peak to valley in Z, and ${shortLength(table.shiftMm)} in X`,
  };
  const estimateJson = (estimate?: ErrorEstimate): object | null =>
    estimate && Number.isFinite(estimate.uncertaintyMm) ? { ...estimate, significant: isSignificant(estimate) } : null;
  return {
    title: "Form",
    figures: Object.entries(figures).map(([label, value]) => ({ label, value })),
    notices: noticesOf(form, next, recut?.table),
    plots: plotsOf(form, next),
    json: {
      line: sourceLine,
      buildsOn: recut?.table ?? null,
      iteration: table.traces.length,
      ...pose,
      cutoffMm,
      measuredRangeMm,
      noiseMm: form.noiseMm,
      dustPoints: dust,
      peakToValleyMm: span(form.errorMm),
      rmsMm: form.rmsMm,
      peakToValleyBeforeMm: beforeMm ? span(beforeMm) : null,
      toolRadiusError: estimateJson(tool.radius),
      toolCentring: estimateJson(centring),
      confounded: tool.confounded,
      unexplainedMm: restMm,
      asymmetryMm: 2 * form.asymmetryMm,
      shiftMm: table.shiftMm,
      form: { radiusMm: form.radiiMm, errorMm: form.errorMm },
    },
  };
}

function towardPlusX({ valueMm, uncertaintyMm, aloneMm }: ErrorEstimate, side: number): ErrorEstimate {
  return { valueMm: side * valueMm, uncertaintyMm, aloneMm: side * aloneMm };
}

function estimateText(estimate: ErrorEstimate, above: string, below: string): string {
  const { valueMm, uncertaintyMm } = estimate;
  if (!Number.isFinite(uncertaintyMm)) return "cannot be found from this shape";
  const size = `${shortLength(Math.abs(valueMm))} ± ${shortLength(uncertaintyMm)} ${valueMm < 0 ? below : above}`;
  return isSignificant(estimate) ? size : `${size}, which is not significant`;
}

function noticesOf(form: Form, { isUnchanged }: NextTable, loaded: string | undefined): string[] {
  const { tool, side, radiiMm, measuredRangeMm, cutoffMm } = form;
  const unseenMm = measuredRangeMm[0] - radiiMm[0] + radiiMm[radiiMm.length - 1] - measuredRangeMm[1];
  return [
    tool.confounded &&
      side !== 0 &&
      `The tool's radius and its centring cannot be told apart on this part. A radius error of ${shortLength(tool.radius.aloneMm)} alone, or an offset of ${shortLength(side * tool.centring.aloneMm)} in X alone, fits about as well. The table corrects the form either way.`,
    unseenMm > cutoffMm / 4 &&
      `The trace misses ${shortLength(unseenMm)} of the cut's radii. There the correction is continued from its neighbours, not measured.`,
    !form.isNoise &&
      form.asymmetryMm > form.rmsMm / 5 &&
      "The two sides of the trace differ. Turning can neither cause nor correct that. Check the part's mounting, and the instrument.",
    isUnchanged &&
      `The error is about the same as it was before ${loaded}. If this part was cut without that table, do not use the new one, which would correct the error twice.`,
  ].filter((notice) => notice !== false);
}

function plotsOf(form: Form, { table, beforeMm }: NextTable): Plot[] {
  const { points, radiiMm, errorMm } = form;
  const clean = [...points.xMm.keys()].filter((i) => !points.isDust[i]);
  const shown = spreadIndices(clean.length, MOST_POINTS_SHOWN).map((i) => clean[i]);
  const dust = [...points.xMm.keys()].filter((i) => points.isDust[i]);
  const dots = (label: string, kept: number[]): PlotSeries => ({
    label,
    x: kept.map((i) => points.xMm[i]),
    y: kept.map((i) => points.errorMm[i] * 1e6),
    style: "points",
  });
  const byRadius = (label: string, valuesMm: number[]): PlotSeries => ({
    label,
    x: equalSteps(radiiMm[0], radiiMm[radiiMm.length - 1], valuesMm.length),
    y: scaled(valuesMm, 1e6),
  });
  const bothSides = {
    x: [...radiiMm.map((mm) => -mm).reverse(), NaN, ...radiiMm],
    y: scaled([...errorMm.toReversed(), NaN, ...errorMm], 1e6),
  };
  return [
    {
      title: "The trace, less the design",
      note: "The error is measured along the normal, with piston, tilt and decentre removed. Above zero, material is left.",
      x: { label: "Position, from the axis", unit: "mm" },
      y: ERROR_NM,
      series: [
        { ...dots("trace", shown), color: "grey" },
        { label: "form", ...bothSides, color: 0 },
        ...(dust.length > 0 ? [{ ...dots("dust", dust), color: 1, hidden: true }] : []),
      ],
    },
    {
      title: beforeMm ? "Form before and after the recut" : "Form, and what the tool's radius and centring explain",
      x: RADIUS_MM,
      y: ERROR_NM,
      series: beforeMm
        ? [byRadius("after", errorMm), byRadius("before", beforeMm)]
        : [byRadius("form", errorMm), { ...byRadius("radius and centring", form.explainedMm), style: "dashed" }],
    },
    {
      title: "Correction for the next cut",
      note: `The correction is added to the sag. The whole cut also moves by ${shortLength(table.shiftMm)} in X.`,
      x: RADIUS_MM,
      y: { label: "Change in Z", unit: "nm" },
      series: [byRadius("correction", table.correctionMm)],
    },
  ];
}
