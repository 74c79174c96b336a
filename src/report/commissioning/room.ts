// What the lasers read at rest, with the loop open and with it closed.
import { mean, rms } from "../../calibrate/statistics.js";
import type { AxisQuiet } from "../../commission/quiet.js";
import type { Axis } from "../../lang/ir.js";
import type { Spectrum } from "../../models/spectrum.js";
import { short, shortLength } from "../calibration/findings.js";
import type { Section, Table } from "../html/figure-page.js";
import type { Plot, Series } from "../html/plot.js";
import { byAxis, colorOf, hertzText, type Rows } from "./part.js";

const BAND_RATIO = 1.02;

/** The readings at rest under the commissioned loop. */
export interface Held {
  axis: Axis;
  spectrum: Spectrum;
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

export function roomTable(quiet: readonly AxisQuiet[], held: readonly Held[]): Table {
  const slow = ({ rmsMm, cornerHz }: AxisQuiet["floor"]): string | undefined =>
    rmsMm > 0 ? `${shortLength(rmsMm)} below ${hertzText(cornerHz)}` : undefined;
  const heldText = ({ axis }: AxisQuiet): string | undefined => {
    const found = held.find((it) => it.axis === axis);
    return found && shortLength(rmsOf(found.spectrum));
  };
  const rows: Rows<AxisQuiet> = {
    "Laser's count": ({ countMm }) => (countMm ? shortLength(countMm) : undefined),
    "Laser's noise, RMS": ({ noiseMm }) => shortLength(noiseMm),
    "Turbulence, RMS": ({ turbulence }) => slow(turbulence),
    "Floor, RMS": ({ floor }) => slow(floor),
    "Strongest tone": (it) => toneText(it, 0),
    "Second tone": (it) => toneText(it, 1),
    "Third tone": (it) => toneText(it, 2),
    "In all, loop open, RMS": ({ rmsMm }) => shortLength(rmsMm),
    "In all, loop closed, RMS": heldText,
  };
  const note = "One laser cannot tell air that moves from a floor that does: what is slower than 2 Hz is called turbulence.";
  return byAxis("At rest", quiet, rows, note);
}

/** In bands of one relative width, so that the fast end does not hide under its own scatter. */
function smoothed({ hertz, density }: Spectrum): Pick<Series, "x" | "y"> {
  const [x, y]: number[][] = [[], []];
  for (let from = 0, to = 1; from < hertz.length; from = to, to = Math.max(to + 1, Math.floor(BAND_RATIO * to))) {
    x.push(mean(hertz.subarray(from, to)));
    y.push(1e6 * rms(density.subarray(from, to)) || NaN);
  }
  return { x, y };
}

function spectrumPlot({ axis, spectrum }: AxisQuiet, held: Held | undefined): Plot {
  return {
    title: `Spectrum of ${axis}`,
    half: true,
    x: { label: "Frequency", unit: "Hz", log: true, link: "spectrum" },
    y: { label: "Density", unit: "nm/√Hz", log: true },
    series: [
      { label: "before, loop open", color: "grey", ...smoothed(spectrum) },
      ...(held ? [{ label: "after, loop closed", color: colorOf(axis), ...smoothed(held.spectrum) }] : []),
    ],
  };
}

export function roomSection(quiet: readonly AxisQuiet[], held: readonly Held[]): Section {
  return {
    title: "The room",
    text: "What the laser reads while the stage stands still. A sharp line is a tone, as from a pump or the mains. The loop takes out what is slower than its bandwidth, and makes what lies just above it a little larger.",
    tables: [roomTable(quiet, held)],
    plots: quiet.map((it) => spectrumPlot(it, held.find(({ axis }) => axis === it.axis))),
  };
}

export function roomJson({ countMm, noiseMm, rmsMm, floor, turbulence, tones }: AxisQuiet, held: Held | undefined): object {
  const slow = ({ rmsMm: mm, cornerHz }: typeof floor): object | null => (mm > 0 ? { rmsNm: 1e6 * mm, cornerHz } : null);
  return {
    countNm: countMm ? 1e6 * countMm : null,
    noiseNm: 1e6 * noiseMm,
    turbulence: slow(turbulence),
    floor: slow(floor),
    tones: tones.map(({ hertz, amplitudeMm, wanderHz }) => ({ frequencyHz: hertz, amplitudeNm: 1e6 * amplitudeMm, wanderHz })),
    openRmsNm: 1e6 * rmsMm,
    closedRmsNm: held ? 1e6 * rmsOf(held.spectrum) : null,
  };
}
