// Frequency responses as plots.
import type { MeasuredPoint } from "../../calibrate/tuning/measure.js";
import { angleRad, type Complex, magnitude, ONE, over, plus } from "../../models/complex.js";
import type { Plot, Scale, PlotSeries } from "./plot.js";

export const FREQUENCY: Scale = { label: "Frequency", unit: "Hz", log: true, link: "frequency" };
export const GAIN: Scale = { label: "Gain", unit: "dB" };
const PHASE: Scale = { label: "Phase", unit: "°" };

/** A response at rising frequencies, and how to draw it. */
export type BodeCurve = Omit<PlotSeries, "x" | "y"> & { hertz: number[]; values: Complex[] };

export function curveOf(points: readonly MeasuredPoint[], look: Omit<PlotSeries, "x" | "y">): BodeCurve {
  return { style: "points", ...look, hertz: points.map((it) => it.hertz), values: points.map((it) => it.response) };
}

export function gainSeries({ hertz, values, ...look }: BodeCurve): PlotSeries {
  return { ...look, x: hertz, y: values.map((value) => 20 * Math.log10(magnitude(value))) };
}

/** Unwrapped, from a lag of at most three quarters of a turn. */
function phaseSeries({ hertz, values, ...look }: BodeCurve): PlotSeries {
  let rad = -Math.PI / 2;
  const y = values.map((value) => {
    const wrapped = angleRad(value);
    rad = wrapped + 2 * Math.PI * Math.round((rad - wrapped) / (2 * Math.PI));
    return (180 * rad) / Math.PI;
  });
  return { ...look, x: hertz, y };
}

/** Up to just under half the servo rate, from a 500th of that. */
export function plottedHertz(periodSeconds: number, count = 400): number[] {
  return Array.from({ length: count }, (_, i) => (0.499 / periodSeconds) * 500 ** (i / (count - 1) - 1));
}

export function responsePlots(name: string, curves: BodeCurve[], x = FREQUENCY): [gain: Plot, phase: Plot] {
  return [
    { title: `${name}: gain`, half: true, x, y: GAIN, series: curves.map(gainSeries) },
    { title: `${name}: phase`, half: true, x, y: PHASE, series: curves.map(phaseSeries) },
  ];
}

/** Gain, phase and sensitivity, from the responses of open loops. */
export function openLoopPlots(curves: BodeCurve[]): Plot[] {
  const sensitivities = curves.map((curve) => ({
    ...curve,
    values: curve.values.map((it) => over(ONE, plus(ONE, it))),
  }));
  const [gain, phase] = responsePlots("Open loop", curves);
  return [
    { ...gain, guides: [{ scale: "y", at: 0 }] },
    { ...phase, guides: [{ scale: "y", at: -180 }] },
    {
      ...gain,
      title: "Sensitivity",
      note: "The fraction of a disturbance that remains with the loop closed. Above 0 dB, the loop amplifies the disturbance.",
      series: sensitivities.map(gainSeries),
      guides: [{ scale: "y", at: 0 }],
    },
  ];
}
