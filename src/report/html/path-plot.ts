import { formatLength } from "../../lang/units.js";
import type { AxisSpec } from "../../machine/machine.js";
import { nanometres } from "../wording.js";
import { extent, finiteSpan } from "./packed.js";
import type { Plot } from "./plot.js";
import { PATH } from "./recorder.js";
import type { WorstRows } from "./worst-rows.js";

/** The largest error is drawn at up to this share of the path's size. */
const ERROR_SHARE = 0.08;
const RULER_SHARE = 0.2;

/** The greatest of …0.5, 1, 2, 5, 10… that does not exceed a value. */
function roundDown(value: number): number {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([5, 2].find((digit) => digit * decade <= value) ?? 1);
}

/**
 * The tool's path in the plane where its feed moves reach furthest, with the error magnified. With only one axis
 * moving, that axis's error along its travel; with none, nothing.
 */
export function pathPlot(path: WorstRows, machineAxes: readonly AxisSpec[]): Plot | undefined {
  const seconds = path.column(PATH.seconds);
  const rapid = path.column(PATH.rapid);
  const onlyRapids = rapid.every(Boolean);
  const onFeeds = (values: Float64Array): Float64Array =>
    values.map((value, i) => (rapid[i] && !onlyRapids ? NaN : value));
  const onRapids = (values: Float64Array): Float64Array =>
    values.map((value, i) => (rapid[i - 1] || rapid[i] || rapid[i + 1] ? value : NaN));

  const [first, second] = machineAxes
    .map(({ name, index }) => {
      const planMm = path.column(PATH.referenceMm + index);
      const errorMm = onFeeds(path.column(PATH.errorMm + index));
      return { name, index, planMm, errorMm, spanMm: finiteSpan(onFeeds(planMm)) };
    })
    .filter(({ spanMm }) => spanMm > 1e-9)
    .sort((a, b) => b.spanMm - a.spanMm)
    .slice(0, 2)
    .sort((a, b) => a.index - b.index);
  if (!first) return undefined;
  const moves = onlyRapids ? "rapids" : "feed moves";
  if (!second) {
    return {
      title: "Error along the path",
      note: `Only ${first.name} travels in the ${moves}.`,
      x: { label: first.name, unit: "mm" },
      y: { label: "Error", unit: "nm" },
      series: [
        { label: first.name, color: first.index, x: first.planMm, y: first.errorMm.map((mm) => mm * 1e6), seconds },
      ],
      half: true,
    };
  }

  const peakMm = Math.max(extent(first.errorMm.map((mm, i) => Math.hypot(mm, second.errorMm[i])))[1], 0);
  const sizeMm = Math.max(first.spanMm, second.spanMm);
  const times = peakMm > 0 ? Math.max(roundDown((ERROR_SHARE * sizeMm) / peakMm), 1) : 1;
  const rulerMm = roundDown((RULER_SHARE * sizeMm) / times);
  const [x, y] = [first, second].map(({ planMm, errorMm }) => planMm.map((mm, i) => mm + times * errorMm[i]));
  const plot: Plot = {
    title: "Tool path",
    note: `The error of ${moves} peaks at ${nanometres(peakMm * 1e6)} in this plane.`,
    x: { label: first.name, unit: "mm" },
    y: { label: second.name, unit: "mm" },
    series: [
      { label: `Error ×${times.toLocaleString("en")}`, color: 3, x, y, seconds },
      { label: "Plan", color: 6, style: "hairline", x: onFeeds(first.planMm), y: onFeeds(second.planMm) },
    ],
    equalScales: true,
    ruler: { length: rulerMm * times, label: `${formatLength(rulerMm)} error` },
    half: true,
  };
  if (!onlyRapids && rapid.includes(1)) {
    plot.series.push({
      label: "Rapids",
      color: "grey",
      style: "dashed",
      x: onRapids(first.planMm),
      y: onRapids(second.planMm),
    });
  }
  return plot;
}
