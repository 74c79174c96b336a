import type { MotionAnalysis } from "../../calibrate/motion-errors/analyse.js";
import { type MotionErrors, QUANTITIES } from "../../calibrate/motion-errors/recover.js";
import { peak, span } from "../../calibrate/statistics.js";
import { UNITS } from "../../lang/units.js";
import { round } from "../../models/digits.js";
import type { Plot, PlotSeries } from "../html/plot.js";
import { type Findings, POSITION_MM, rangeText, scaled, short, shortLength } from "./findings.js";

type Quantity = keyof MotionErrors;

const LABELS: Record<Quantity, string> = {
  yMm: "straightness y",
  zMm: "straightness z",
  rollRad: "roll",
  pitchRad: "pitch",
  yawRad: "yaw",
  profile1Mm: "surface 1",
  profile2Mm: "surface 2",
  profile3Mm: "surface 3",
};
const NOISE_SOURCES = { given: "as given", passes: "from the passes", roughness: "at most, from the scan's roughness" };

function shown(name: Quantity, value: number): string {
  return name.endsWith("Mm") ? shortLength(value) : `${short(round(value / UNITS.angle.arcsec, 4))}″`;
}

export function motionErrorFindings(analysis: MotionAnalysis): Findings {
  const { atMm, passes, errors, noise, uncertainty, heldOut, bowPerZeroError } = analysis;
  const rows = QUANTITIES.map((name) => {
    const values = [span(errors[name]), 2 * peak(uncertainty[name]), ...(heldOut ? [heldOut[name]] : [])];
    return { cells: [LABELS[name], ...values.map((value) => shown(name, value))] };
  });
  return {
    title: "Motion errors",
    figures: [
      {
        label: "Stations",
        value: `${atMm.length} ${rangeText(atMm[0], atMm[atMm.length - 1])}`,
      },
      { label: "Passes", value: String(passes) },
      { label: "Probe noise", value: `${shortLength(noise.mm)} RMS, ${NOISE_SOURCES[noise.from]}` },
    ],
    tables: [
      {
        title: "Without offset and tilt",
        columns: ["Error", "range", "uncertainty (2σ)", ...(heldOut ? ["pass held out, RMS"] : [])],
        rows,
        note: "The uncertainty is that of the worst station, from noise alone.",
      },
    ],
    notices: [
      `The probes' zeros cannot be seen in a scan. An error of 1 nm in the zero of B1 or B3 adds a parabola of ` +
        `${shortLength(1e-6 * bowPerZeroError)} to the straightness and the surfaces, and a slope to pitch or yaw. Zero each row on a known flat.`,
      !heldOut && "With only one pass, no readings can be held out of the fit. Scan twice or more to test the result.",
    ].filter((notice) => typeof notice === "string"),
    plots: [
      plot(analysis, "Straightness", ["yMm", "zMm"]),
      plot(analysis, "Angles", ["rollRad", "pitchRad", "yawRad"]),
      plot(analysis, "Surfaces", ["profile1Mm", "profile2Mm", "profile3Mm"]),
    ],
    json: {
      passes,
      noiseMm: noise.mm,
      noiseFrom: noise.from,
      bowPerZeroError,
      atMm,
      errors,
      uncertainty,
      heldOut: heldOut ?? null,
    },
  };
}

function plot({ atMm, layout, errors, uncertainty }: MotionAnalysis, title: string, names: Quantity[]): Plot {
  const [unit, factor] = names[0].endsWith("Mm") ? ["nm", 1e6] : ["arcsec", 1 / UNITS.angle.arcsec];
  const series = names.flatMap((name, color): PlotSeries[] => {
    const x = errors[name].map((_, k) => atMm[0] + k * layout.lxMm);
    const edge = (sigmas: number): number[] =>
      errors[name].map((value, k) => factor * (value + sigmas * uncertainty[name][k]));
    return [
      { label: "±2σ", x, y: edge(-2), high: edge(2), color, pale: true },
      { label: LABELS[name], x, y: scaled(errors[name], factor), color },
    ];
  });
  return { title, x: POSITION_MM, y: { label: "Error", unit }, series };
}
