// Frequency responses as plots.
import { angleRad, type Complex, magnitude, ONE, over, plus } from "../../models/complex.js";
import type { Plot, Scale, PlotSeries } from "./plot.js";

export const FREQUENCY: Scale = { label: "Frequency", unit: "Hz", log: true, link: "frequency" };
export const GAIN: Scale = { label: "Gain", unit: "dB" };
export const PHASE: Scale = { label: "Phase", unit: "°" };

/** A response at rising frequencies, and how to draw it. */
export type BodeCurve = Omit<PlotSeries, "x" | "y"> & { hertz: number[]; values: Complex[] };

export function gainSeries({ hertz, values, ...look }: BodeCurve): PlotSeries {
  return { ...look, x: hertz, y: values.map((value) => 20 * Math.log10(magnitude(value))) };
}

/** Unwrapped, from a lag of at most three quarters of a turn. */
export function phaseSeries({ hertz, values, ...look }: BodeCurve): PlotSeries {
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

/** Gain, phase and sensitivity, from the responses of open loops. */
export function openLoopPlots(curves: BodeCurve[]): Plot[] {
  const sensitivities = curves.map((curve) => ({
    ...curve,
    values: curve.values.map((it) => over(ONE, plus(ONE, it))),
  }));
  const bode = { x: FREQUENCY, half: true };
  return [
    { ...bode, title: "Open loop: gain", y: GAIN, series: curves.map(gainSeries), guides: [{ scale: "y", at: 0 }] },
    {
      ...bode,
      title: "Open loop: phase",
      y: PHASE,
      series: curves.map(phaseSeries),
      guides: [{ scale: "y", at: -180 }],
    },
    {
      ...bode,
      title: "Sensitivity",
      note: "The fraction of a disturbance that remains with the loop closed. Above 0 dB, the loop amplifies the disturbance.",
      y: GAIN,
      series: sensitivities.map(gainSeries),
      guides: [{ scale: "y", at: 0 }],
    },
  ];
}
