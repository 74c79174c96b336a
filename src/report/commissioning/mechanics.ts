// The errors that repeat: the piezo's hysteresis, and the screw's lead error and lost motion.
import { extent } from "../../calibrate/statistics.js";
import type { MeasuredHysteresis } from "../../commission/hysteresis.js";
import type { MeasuredMap, MeasuredScrew } from "../../commission/screw.js";
import type { Axis } from "../../lang/ir.js";
import { deviationPlot } from "../calibration/axis.js";
import { scaled, short, shortLength } from "../calibration/findings.js";
import { hysteresisPlots } from "../calibration/hysteresis.js";
import type { Section, PageTable } from "../html/figure-page.js";
import type { Plot, PlotSeries } from "../html/plot.js";
import { tableByAxis, colorOf, percent } from "./part.js";

export type AxisHysteresis = MeasuredHysteresis & { axis: Axis };
/** Devices allow the map alone. */
export type AxisScrew = MeasuredMap & Partial<MeasuredScrew> & { axis: Axis };

function hysteresisTable(found: readonly AxisHysteresis[]): PageTable {
  return tableByAxis("Hysteresis", found, {
    Stroke: ({ strokeMm }) => shortLength(strokeMm),
    "Loop's width": ({ widthRatio }) => percent(widthRatio),
    "Creep in a decade of time": ({ creepPerDecade }) => percent(creepPerDecade),
    "Table's error on readings held out, RMS": ({ assessment }) => percent(assessment.model.rmsPercent / 100),
  });
}

export function hysteresisSection(found: readonly AxisHysteresis[]): Section {
  return {
    title: "Hysteresis",
    text: "A piezo lags its voltage by an amount that depends on where it has been. The plots show its motion minus a straight line, so an ideal piezo would be flat.",
    tables: [hysteresisTable(found)],
    plots: found.map(({ axis, assessment }) => ({
      ...hysteresisPlots(assessment).lessLine,
      title: `Hysteresis of ${axis}`,
    })),
  };
}

export function hysteresisJson({ strokeMm, widthRatio, creepPerDecade, assessment }: AxisHysteresis): object {
  return {
    strokeMm,
    loopWidthPercent: 100 * widthRatio,
    creepPercentPerDecade: 100 * creepPerDecade,
    heldOutRmsPercent: assessment.model.rmsPercent,
  };
}

function cyclicMm({ fit }: MeasuredMap): number | undefined {
  const first = fit.screw.cyclic?.harmonics[0];
  return first && Math.hypot(first.cosineMm, first.sineMm);
}

function screwTable(found: readonly AxisScrew[]): PageTable {
  const length = (mm: number | undefined, before = ""): string | undefined =>
    mm === undefined ? mm : before + shortLength(mm);
  return tableByAxis("Screw", found, {
    Lead: ({ leadMm }) => length(leadMm),
    "Lead error": ({ leadErrorRatio }) => `${short(1e6 * leadErrorRatio)} ppm`,
    "Error once a turn": (it) => length(cyclicMm(it), "±"),
    "Lost motion": ({ lostMotionMm, reversalMm }) => length(lostMotionMm ?? reversalMm),
    "Along the travel": ({ reversals }) =>
      reversals &&
      extent(reversals.places.map((it) => it.lostMotionMm))
        .map(shortLength)
        .join(" to "),
    "Map's error at targets held out, RMS": ({ fit }) => length(fit.heldOut?.rmsMm),
  });
}

function reversalPlots(found: readonly AxisScrew[]): Plot[] {
  const series = found.flatMap(({ axis, reversals }): PlotSeries[] => {
    if (!reversals) return [];
    const { motorMm, lostMm } = reversals.curve;
    return [{ label: axis, color: colorOf(axis), x: scaled(motorMm, 1e3), y: scaled(lostMm, 1e3) }];
  });
  const plot: Plot = {
    title: "After a reversal",
    note: "While the curve rises, the screw turns but the carriage stands still. The curve's height is the lost motion.",
    half: true,
    x: { label: "Motor's travel", unit: "µm" },
    y: { label: "Table behind the motor", unit: "µm" },
    series,
  };
  return series.length > 0 ? [plot] : [];
}

export function screwSection(found: readonly AxisScrew[]): Section {
  return {
    title: "The screws",
    text: "The plots show where the carriage went when only the screw moved it. The gap between the two directions is lost motion, which the piezo has to bridge at each reversal.",
    tables: [screwTable(found)],
    plots: [
      ...found.map(({ axis, runs, fit }) => ({
        ...deviationPlot(runs, fit),
        title: `Error of ${axis}'s screw`,
        half: true,
      })),
      ...reversalPlots(found),
    ],
  };
}

export function screwJson(screw: AxisScrew): object {
  const { leadMm, leadErrorRatio, lostMotionMm, reversalMm, reversals, fit } = screw;
  return {
    leadMm: leadMm ?? null,
    leadErrorPpm: 1e6 * leadErrorRatio,
    cyclicMm: cyclicMm(screw) ?? null,
    lostMotionMm: lostMotionMm ?? reversalMm,
    places: reversals?.places ?? [],
    heldOutRmsMm: fit.heldOut?.rmsMm ?? null,
  };
}
