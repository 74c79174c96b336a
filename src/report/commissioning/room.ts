// What the lasers read at rest, with the loop open and with it closed.
import { mean, rms } from "../../calibrate/statistics.js";
import type { AxisQuiet } from "../../commission/quiet.js";
import type { Spectrum } from "../../models/spectrum.js";
import { short, shortLength } from "../calibration/findings.js";
import type { Section, PageTable } from "../html/figure-page.js";
import type { Plot, PlotSeries } from "../html/plot.js";
import { tableByAxis, colorOf, hertzText, type RowFormats } from "./part.js";

const BAND_RATIO = 1.02;

export interface AxisRoom extends AxisQuiet {
  /** Under the commissioned loop. */
  restSpectrum?: Spectrum;
}

export function rmsOf({ hertz, density }: Spectrum): number {
  return rms(density) * Math.sqrt(hertz[0] * hertz.length);
}

function toneText({ tones }: AxisQuiet, index: number): string | undefined {
  const tone = tones.at(index);
  if (!tone) return undefined;
  const wander = tone.wanderHz > 0 ? ` ± ${short(Number(tone.wanderHz.toPrecision(1)))}` : "";
  return `${shortLength(tone.amplitudeMm)} at ${short(tone.hertz)}${wander} Hz`;
}

function roomTable(quiet: readonly AxisRoom[]): PageTable {
  const slow = ({ rmsMm, cornerHz }: AxisQuiet["floor"]): string | undefined =>
    rmsMm > 0 ? `${shortLength(rmsMm)} below ${hertzText(cornerHz)}` : undefined;
  const rows: RowFormats<AxisRoom> = {
    "Laser's count": ({ countMm }) => (countMm ? shortLength(countMm) : undefined),
    "Laser's noise, RMS": ({ noiseMm }) => shortLength(noiseMm),
    "Turbulence, RMS": ({ turbulence }) => slow(turbulence),
    "Floor, RMS": ({ floor }) => slow(floor),
    "Strongest tone": (it) => toneText(it, 0),
    "Second tone": (it) => toneText(it, 1),
    "Third tone": (it) => toneText(it, 2),
    "In all, loop open, RMS": ({ rmsMm }) => shortLength(rmsMm),
    "In all, loop closed, RMS": ({ restSpectrum }) => restSpectrum && shortLength(rmsOf(restSpectrum)),
  };
  const note =
    "A single laser cannot tell moving air from a moving floor, so everything slower than 2 Hz is counted as air turbulence.";
  return tableByAxis("At rest", quiet, rows, note);
}

/** In bands of one relative width, so that the fast end does not hide under its own scatter. */
function smoothed({ hertz, density }: Spectrum): Pick<PlotSeries, "x" | "y"> {
  const [x, y]: number[][] = [[], []];
  for (let from = 0, to = 1; from < hertz.length; from = to, to = Math.max(to + 1, Math.floor(BAND_RATIO * to))) {
    x.push(mean(hertz.subarray(from, to)));
    y.push(1e6 * rms(density.subarray(from, to)) || NaN);
  }
  return { x, y };
}

function spectrumPlot({ axis, spectrum, restSpectrum }: AxisRoom): Plot {
  return {
    title: `Spectrum of ${axis}`,
    half: true,
    x: { label: "Frequency", unit: "Hz", log: true, link: "spectrum" },
    y: { label: "Density", unit: "nm/√Hz", log: true },
    series: [
      { label: "before, loop open", color: "grey", ...smoothed(spectrum) },
      ...(restSpectrum ? [{ label: "after, loop closed", color: colorOf(axis), ...smoothed(restSpectrum) }] : []),
    ],
  };
}

export function roomSection(quiet: readonly AxisRoom[]): Section {
  return {
    title: "The room",
    text: "The plots show what the laser reads while the stage stands still. A sharp line is a tone, as from a pump or the mains. The loop removes vibration below its crossover frequency, and slightly amplifies vibration just above it.",
    tables: [roomTable(quiet)],
    plots: quiet.map(spectrumPlot),
  };
}

export function roomJson({ countMm, noiseMm, rmsMm, floor, turbulence, tones, restSpectrum }: AxisRoom): object {
  const slow = ({ rmsMm: mm, cornerHz }: typeof floor): object | null =>
    mm > 0 ? { rmsNm: 1e6 * mm, cornerHz } : null;
  return {
    countNm: countMm ? 1e6 * countMm : null,
    noiseNm: 1e6 * noiseMm,
    turbulence: slow(turbulence),
    floor: slow(floor),
    tones: tones.map(({ hertz, amplitudeMm, wanderHz }) => ({
      frequencyHz: hertz,
      amplitudeNm: 1e6 * amplitudeMm,
      wanderHz,
    })),
    openRmsNm: 1e6 * rmsMm,
    closedRmsNm: restSpectrum ? 1e6 * rmsOf(restSpectrum) : null,
  };
}
