import type { AxisSpec, Machine } from "../../machine/machine.js";
import type { RunResult } from "../../runtime/result.js";
import { EVIDENCE } from "../wording.js";
import { toleranceBands } from "./bands.js";
import { shorten } from "./markup.js";
import { inSuitableUnit } from "./micrometres.js";
import { extent } from "./packed.js";
import { pathPlot } from "./path-plot.js";
import { type Guide, type Plot, RUN_TIME, type PlotSeries } from "./plot.js";
import { PATH, type RunRecorder, SIGNAL } from "./recorder.js";

/** An axis is hidden at first when the plan leaves it at zero, it takes no cut, and no `expect` singles it out. */
type ShownAxis = AxisSpec & { hidden: boolean };

function shownAxes(recorder: RunRecorder, result: RunResult, machine: Machine): ShownAxis[] {
  const matters = ({ name, index }: AxisSpec): boolean =>
    recorder.path.column(PATH.referenceMm + index).some((mm) => mm !== 0) ||
    result.cuts?.some(({ axis }) => axis === name) === true ||
    result.expectations.some(({ ok, axes }) => axes.includes(name) && (!ok || axes.length < machine.axes.length));
  const any = machine.axes.some(matters);
  return machine.axes.map((axis) => ({ ...axis, hidden: any && !matters(axis) }));
}

function overTime(
  recorder: RunRecorder,
  axis: ShownAxis,
  signal: number,
  convert?: (value: number) => number,
): PlotSeries {
  return {
    label: axis.name,
    color: axis.index,
    hidden: axis.hidden,
    ...recorder.signals.series(signal + axis.index, convert),
  };
}

function sections({ marks }: RunRecorder): Guide[] {
  return marks.map(({ name, seconds }) => ({ scale: "x", at: seconds, label: shorten(name, 40) }));
}

function errorPlot(recorder: RunRecorder, axes: ShownAxis[], result: RunResult): Plot {
  const bands = toleranceBands(result, "tracking", "position");
  const evidence = `The ${EVIDENCE[result.judgedOn]}`;
  return {
    title: "Tracking error",
    note: `${evidence} less the plan.${bands.length > 0 ? " Bands show the limits on tracking and position." : ""}`,
    x: RUN_TIME,
    y: { label: "Error", unit: "nm" },
    series: axes.map((axis) => overTime(recorder, axis, SIGNAL.errorMm, (mm) => mm * 1e6)),
    bands,
  };
}

function sharingPlot(recorder: RunRecorder, axes: ShownAxis[]): Plot {
  const series = axes.flatMap((axis): PlotSeries[] => {
    const { strokeMm, minVolts, maxVolts, restVolts } = axis.piezo;
    const extensionUm = (volts: number): number => ((volts - restVolts) / (maxVolts - minVolts)) * strokeMm * 1e3;
    const screw = overTime(recorder, axis, SIGNAL.screwLagMm, (mm) => mm * 1e3);
    return [
      { ...screw, label: `${axis.name} screw's shortfall`, pale: true },
      { ...overTime(recorder, axis, SIGNAL.piezoVolts, extensionUm), label: `${axis.name} piezo` },
    ];
  });
  return {
    title: "Screw and piezo",
    note: "The shortfall is the planned position minus the encoder's reading. The piezo also corrects errors that the encoder cannot see. Its travel is estimated from its voltage.",
    x: RUN_TIME,
    y: { label: "Travel", unit: "µm" },
    series,
  };
}

function headroomPlot(recorder: RunRecorder, axes: ShownAxis[]): Plot {
  const limits = new Set(axes.flatMap(({ piezo }) => [piezo.minVolts, piezo.maxVolts]));
  return {
    title: "Piezo headroom",
    x: RUN_TIME,
    y: { label: "Drive", unit: "V" },
    series: axes.map((axis) => overTime(recorder, axis, SIGNAL.piezoVolts)),
    guides: [...limits].map((volts) => ({ scale: "y", at: volts, label: `limit, ${volts} V`, limit: true })),
  };
}

function spectrumPlot({ stretches }: RunRecorder, axes: ShownAxis[]): Plot | undefined {
  const series = axes.flatMap(({ name, index, hidden }): PlotSeries[] => {
    const spectrum = stretches.spectrum(index);
    if (!spectrum || !(extent(spectrum.density)[1] > 0)) return [];
    return [{ label: name, color: index, hidden, x: spectrum.hertz, y: spectrum.density.map((mm) => mm * 1e6) }];
  });
  if (series.length === 0) return undefined;
  const part =
    stretches.share === 1 ? "the whole run" : `1/${1 / stretches.share} of the run, in evenly spread stretches`;
  const resonances = new Set(axes.filter(({ hidden }) => !hidden).map(({ piezo }) => piezo.resonanceHz));
  return {
    title: "Error spectrum",
    note: `By Welch's method, over ${part}.`,
    x: { label: "Frequency", unit: "Hz", log: true },
    y: { label: "Density", unit: "nm/√Hz", log: true },
    series,
    guides: [...resonances].map((hertz) => ({ scale: "x", at: hertz, label: "piezo resonance" })),
    half: true,
  };
}

export function runPlots(recorder: RunRecorder, result: RunResult, machine: Machine): Plot[] {
  const axes = shownAxes(recorder, result, machine);
  const position: Plot = {
    title: "Position",
    x: RUN_TIME,
    y: { label: "Position", unit: "mm" },
    series: axes.map((axis) => overTime(recorder, axis, SIGNAL.positionMm)),
  };
  const path = pathPlot(recorder.path, machine.axes);
  const special = recorder.panels
    .flatMap((panel) => panel.plots(result))
    .filter(({ series, image }) => image !== undefined || series.some(({ y }) => Number.isFinite(extent(y)[0])));
  const withSections = (plot: Plot): Plot => (plot.x === RUN_TIME ? { ...plot, guides: sections(recorder) } : plot);
  return [
    ...[...special, errorPlot(recorder, axes, result)].map(withSections),
    path && inSuitableUnit(path),
    spectrumPlot(recorder, axes),
    inSuitableUnit(position),
    sharingPlot(recorder, axes),
    headroomPlot(recorder, axes),
  ].filter((plot) => plot !== undefined);
}
