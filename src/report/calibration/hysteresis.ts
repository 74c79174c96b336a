import type { HysteresisAssessment, Misfit } from "../../calibrate/hysteresis/assess.js";
import { residuals } from "../../calibrate/hysteresis/fit.js";
import { pick } from "../../calibrate/hysteresis/regression.js";
import { indices, mean, span } from "../../calibrate/statistics.js";
import { majorLoop } from "../../models/hysteresis.js";
import type { Plot } from "../html/plot.js";
import { ERROR_NM, type Findings, scaled, short, shortLength } from "./findings.js";

export function hysteresisFindings(assessment: HysteresisAssessment): Findings {
  const { sweep, fit, split, model, straightLine } = assessment;
  const { knotsVolts, creepPerDecade } = fit.model;
  const { strokeMm, widthMm } = majorLoop(fit.model);
  const [minVolts, maxVolts] = [knotsVolts[0], knotsVolts[knotsVolts.length - 1]];
  const delaySeconds = sweep.seconds && (fit.delayRows * span(sweep.seconds)) / (sweep.seconds.length - 1);
  const delay = `${short(fit.delayRows)} rows${delaySeconds ? `, ${short(1000 * delaySeconds)} ms` : ""}`;
  const creep = `${short(100 * creepPerDecade)} % a decade${fit.creepSource === "given" ? ", as given" : ""}`;
  const row = (name: string, { rmsPercent, peakPercent }: Misfit): { cells: string[] } => ({
    cells: [name, `${rmsPercent.toFixed(2)} %`, `${peakPercent.toFixed(2)} %`],
  });
  return {
    title: "Hysteresis",
    figures: [
      { label: "Stroke", value: `${shortLength(strokeMm)} from ${short(minVolts)} to ${short(maxVolts)} V` },
      { label: "Loop width", value: `${short((100 * widthMm) / strokeMm)} %` },
      { label: "Creep", value: fit.creepSource === "none" ? "not seen: no timed holds" : creep },
      { label: "Recording's delay", value: fit.delayRows > 0 ? delay : "none" },
    ],
    tables: [
      {
        title: `Error on ${split === "second half" ? "the second half" : split}, held out`,
        columns: ["Prediction", "RMS", "peak"],
        rows: [row("model", model), row("straight line", straightLine)],
        note: "Errors are percentages of the displacement's range. The table that is written is fitted to all the rows, including those held out.",
      },
    ],
    notices: [
      fit.transientRows > 0 && `The first ${fit.transientRows} rows are a start-up transient, and were left out.`,
      split !== "second half" && "The sweep has only one loop, so its minor loops are inferred and not tested.",
    ].filter((notice) => typeof notice === "string"),
    plots: plots(assessment),
    json: {
      rows: sweep.volts.length,
      transientRows: fit.transientRows,
      minVolts,
      maxVolts,
      strokeMm,
      loopWidthPercent: (100 * widthMm) / strokeMm,
      creepPercentPerDecade: fit.creepSource === "none" ? null : 100 * creepPerDecade,
      delayRows: fit.delayRows,
      delaySeconds: delaySeconds ?? null,
      heldOut: { split, ...model, straightLine },
    },
  };
}

export function hysteresisPlots({ sweep, fit }: HysteresisAssessment): Record<"whole" | "lessLine", Plot> {
  const places = indices(fit.rows.length).filter((place) => fit.rows[place] >= fit.transientRows);
  const volts = places.map((place) => sweep.volts[fit.rows[place]]);
  const levelMm = mean(pick(fit.measuredMm, places));
  const micrometres = (mm: Float64Array): Float64Array => pick(mm, places).map((value) => 1000 * (value - levelMm));
  const [measured, fitted] = [micrometres(fit.measuredMm), micrometres(fit.predictedMm)];
  const umPerVolt = span(fitted) / span(volts);
  const middleVolts = mean(volts);
  const unbent = (um: Float64Array): Float64Array => um.map((value, i) => value - umPerVolt * (volts[i] - middleVolts));
  // A line between the rows that are kept of a long record would cut across the loop.
  const isThinned = 2 * fit.rows.length < sweep.volts.length;
  const loops = (title: string, y: Float64Array[]): Plot => ({
    title,
    x: { label: "Voltage", unit: "V" },
    y: { label: "Displacement", unit: "µm" },
    series: [
      { label: "measured", x: volts, y: y[0], style: "points", color: "grey" },
      { label: "model", x: volts, y: y[1], color: 0, style: isThinned ? "points" : undefined },
    ],
    half: true,
  });
  return {
    whole: loops("Measured and fitted", [measured, fitted]),
    lessLine: loops("The same, less a straight line", [unbent(measured), unbent(fitted)]),
  };
}

function plots(assessment: HysteresisAssessment): Plot[] {
  const { sweep, trial, split, heldOut, trained } = assessment;
  const missesNm = scaled(residuals(trial), 1e6);
  const errors = Object.entries({ "rows fitted": trained, "rows held out": heldOut });
  return [
    ...Object.values(hysteresisPlots(assessment)),
    {
      title: "Measured less predicted",
      note: "This model was fitted without the held-out rows.",
      x: sweep.seconds ? { label: "Time", unit: "s" } : { label: "Row", unit: "", whole: true },
      y: ERROR_NM,
      series: errors.map(([label, places]) => ({
        label,
        x: places.map((place) => sweep.seconds?.[trial.rows[place]] ?? trial.rows[place] + 1),
        y: pick(missesNm, places),
        style: split === "second half" ? undefined : "points",
      })),
    },
  ];
}
