import type uPlot from "uplot";
import { fixed } from "../../../models/digits.js";
import type { Scale } from "../plot.js";
import { FONT, themed } from "./draw.js";

/** Enough decimals to tell apart values that differ by `step`. */
export function formatValue(value: number, step: number): string {
  const decimals = Math.min(Math.max(-Math.floor(Math.log10(Math.abs(step)) + 1e-6), 0), 12);
  return String(Number(value.toFixed(decimals))).replace(/^-/, "−");
}

function linearLabels(ticks: number[], step: number): string[] {
  const decimals = Math.min(Math.max(-Math.floor(Math.log10(step) + 1e-6), 0), 20);
  return ticks.map((tick) => fixed(tick, decimals).replace(/^-/, "−"));
}

/** 1 to 9 in each decade; only the decades across many, and even steps within a part of one. */
function logTicks(min: number, max: number): number[] {
  const first = Math.floor(Math.log10(min));
  const decades = Math.log10(max) - first;
  const step = 10 ** Math.floor(Math.log10((max - min) / 2));
  const digits = decades > 7 ? [1] : [1, 2, 3, 4, 5, 6, 7, 8, 9];
  const ticks =
    max < 3 * min
      ? Array.from({ length: 21 }, (_, i) => (Math.ceil(min / step) + i) * step)
      : Array.from({ length: decades + 1 }, (_, i) => digits.map((digit) => digit * 10 ** (first + i))).flat();
  return ticks.filter((tick) => tick >= min * (1 - 1e-9) && tick <= max * (1 + 1e-9));
}

/** Labels the decades; with too few of them in view, also their doubles and halves, or evenly spaced ticks. */
function logLabels(ticks: number[]): string[] {
  const leads = (digits: number[]) => (tick: number) => digits.includes(Number(tick.toExponential(9).split("e")[0]));
  const labelled =
    [[1], [1, 2, 5]].map((digits) => ticks.filter(leads(digits))).find((chosen) => chosen.length >= 3) ??
    ticks.filter((_, i) => ticks.length <= 8 || i % 2 === 0);
  return ticks.map((tick) => (labelled.includes(tick) ? String(Number(tick.toPrecision(10))) : ""));
}

function widestLabel(chart: uPlot, labels: string[] | null): number {
  chart.ctx.save();
  chart.ctx.font = FONT;
  const widths = (labels ?? []).map((label) => chart.ctx.measureText(label).width);
  chart.ctx.restore();
  return Math.max(0, ...widths);
}

export function axis(scale: Scale, direction: "x" | "y"): uPlot.Axis {
  const steps = Array.from({ length: 25 }, (_, i) => [1, 2, 5].map((digit) => Number(`${digit}e${i - 12}`))).flat();
  return {
    label: scale.unit ? `${scale.label} (${scale.unit})` : scale.label,
    labelFont: FONT,
    labelSize: 16,
    font: FONT,
    stroke: themed("--muted"),
    gap: 3,
    grid: { stroke: themed("--grid"), width: 1, filter: (_, ticks) => ticks },
    ticks: { stroke: themed("--frame"), width: 1, size: 4 },
    border: { show: true, stroke: themed("--frame"), width: 1 },
    incrs: steps.filter((step) => !scale.whole || step >= 1),
    ...(scale.log && { splits: (_chart, _index, min, max) => logTicks(min, max) }),
    filter: (_, ticks) => ticks,
    values: (_, ticks, _index, _space, step) => (scale.log ? logLabels(ticks) : linearLabels(ticks, step)),
    space: (chart, _, min, max) =>
      direction === "y" ? 26 : widestLabel(chart, linearLabels([min, max], (max - min) / 10)) + 34,
    // Plots that zoom together keep their scales in line, unless a deep zoom needs more digits.
    size: (chart, labels) => (direction === "x" ? 22 : Math.max(46, Math.ceil(widestLabel(chart, labels)) + 10)),
  };
}
