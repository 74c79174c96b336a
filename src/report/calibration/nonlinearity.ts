import type { EllipseFit } from "../../calibrate/nonlinearity/fit.js";
import type { Period } from "../../calibrate/nonlinearity/period.js";
import { indices, mean, spreadIndices } from "../../calibrate/statistics.js";
import { fixed } from "../../models/digits.js";
import { EllipseCorrector, fringeMm, mmPerRadian, type Optics } from "../../models/nonlinearity.js";
import type { Plot, PlotSeries } from "../html/plot.js";
import { ERROR_NM, type Findings, shortLength } from "./findings.js";

const DEGREES = 180 / Math.PI;
const MOST_POINTS = 4000;
/** Past this correction, a counter that reads the raw signals would not work at all. */
const LARGEST_LIKELY_RAD = 1;

export function nonlinearityFindings(
  fit: EllipseFit,
  optics: Optics,
  period: Period | undefined,
  clockwise: boolean | undefined,
): Findings {
  const { ellipse, radius, scatterPercent, correctionSpanRad } = fit;
  const nmPerRadian = 1e6 * mmPerRadian(optics);
  const correctionNm = nmPerRadian * correctionSpanRad;
  // The signals may be in counts or in volts, so their size sets the decimals.
  const inSignal = (value: number): string =>
    fixed(value, Math.min(20, Math.max(0, 5 - Math.floor(Math.log10(radius)))));
  const { before, after, heldOut } = scatterPercent;
  const scatters = { "raw signals": before, corrected: after, "corrected, rows held out": heldOut };
  return {
    title: "Interferometer",
    figures: [
      { label: "Periodic error", value: `${correctionNm.toFixed(2)} nm peak to peak` },
      {
        label: "Fringe",
        value: `${shortLength(fringeMm(optics))}, λ/${2 * optics.passes}; ${period ? `measured ${shortLength(period.travelMm)}` : "not checked, for want of positions"}`,
      },
      { label: "Centre p, q", value: `${inSignal(ellipse.cosineOffset)}, ${inSignal(ellipse.sineOffset)}` },
      { label: "Gain ratio r", value: ellipse.gainRatio.toFixed(5) },
      { label: "Quadrature error α", value: `${fixed(ellipse.skewRad * DEGREES, 4)}°` },
      { label: "Mean radius", value: inSignal(radius) },
    ],
    tables: [
      {
        title: "Scatter of the radius",
        columns: ["Signals", "RMS"],
        rows: Object.entries(scatters).map(([name, percent]) => ({ cells: [name, `${percent.toFixed(3)} %`] })),
        note: "Every other row is held out.",
      },
    ],
    notices: [
      clockwise === undefined &&
        "The signals are assumed to turn counter-clockwise as the axis moves toward +. If they do not, the table doubles the error. State the direction with --turns.",
      after > 0.9 * before &&
        before > 0.1 &&
        "The signals' figure is not an ellipse, so this table cannot correct most of the error.",
      correctionSpanRad > LARGEST_LIKELY_RAD &&
        "The signals' ellipse is far off centre. Record the signals as they reach the counter, with no added offset.",
    ].filter((notice) => typeof notice === "string"),
    plots: plots(fit, nmPerRadian),
    json: {
      rows: fit.signals.cosine.length,
      ...ellipse,
      radius,
      clockwise: clockwise ?? false,
      scatterPercent,
      correctionNm,
      fringeMm: fringeMm(optics),
      measuredFringeMm: period?.travelMm ?? null,
    },
  };
}

function plots({ signals, ellipse, radius }: EllipseFit, nmPerRadian: number): Plot[] {
  const rows = spreadIndices(signals.cosine.length, MOST_POINTS);
  const [cosine, sine] = [signals.cosine, signals.sine].map((signal) => rows.map((row) => signal[row]));
  const corrector = new EllipseCorrector(ellipse);
  const phases = cosine.map((value, row) => DEGREES * corrector.phaseRad(value, sine[row]));
  const errorsNm = cosine.map((value, row) => nmPerRadian * corrector.phaseErrorRad(value, sine[row]));
  const phaseScale = { label: "Phase", unit: "°" };
  const roundness = (label: string, radiusOf: (cosine: number, sine: number) => number): PlotSeries => {
    const radii = cosine.map((value, row) => radiusOf(value, sine[row]));
    const level = mean(radii);
    return { label, x: phases, y: radii.map((value) => 100 * (value / level - 1)), style: "points" };
  };
  const turn = indices(361).map((degree) => degree / DEGREES);
  const { cosineOffset, sineOffset, gainRatio, skewRad } = ellipse;
  return [
    {
      title: "Measured and fitted",
      x: { label: "Cosine", unit: "" },
      y: { label: "Sine", unit: "" },
      series: [
        { label: "measured", x: cosine, y: sine, style: "points", color: "grey" },
        {
          label: "ellipse",
          x: turn.map((angle) => cosineOffset + radius * Math.cos(angle)),
          y: turn.map((angle) => sineOffset + (radius / gainRatio) * Math.sin(angle - skewRad)),
          color: 0,
        },
      ],
      equalScales: true,
      half: true,
    },
    {
      title: "Radius",
      x: phaseScale,
      y: { label: "From the mean", unit: "%" },
      series: [
        { ...roundness("raw", Math.hypot), color: "grey" },
        { ...roundness("corrected", (i, q) => corrector.radius(i, q)), color: 0 },
      ],
      half: true,
    },
    {
      title: "Periodic error that the table removes",
      x: phaseScale,
      y: ERROR_NM,
      series: [{ label: "error", x: phases, y: errorsNm, style: "points" }],
    },
  ];
}
