// The simulator that the machine file now describes, against the machine, in moves that no fit used.
import type { SeenError } from "../../commission/twin/check.js";
import type { Axis } from "../../lang/ir.js";
import { scaled, shortLength } from "../calibration/findings.js";
import type { Figure, Section } from "../html/figure-page.js";
import type { Plot, PlotSeries } from "../html/plot.js";
import { tableByAxis, colorOf } from "./part.js";

/** A dry run is to be believed if its peak error is within this factor of the machine's. */
const BELIEVABLE = 1.5;

/** Devices give the peak alone. */
type Seen = Pick<SeenError, "peakMm"> & Partial<SeenError>;

export interface AxisTwin {
  axis: Axis;
  machine: Seen;
  /** Undefined if the twin faulted. */
  twin?: Seen;
}

function peakRatio({ machine, twin }: AxisTwin): number | undefined {
  return twin && (twin.peakMm === machine.peakMm ? 1 : twin.peakMm / machine.peakMm);
}

const ratioText = (ratio: number): string => `${ratio.toFixed(2)} ×`;

/** That of the axis where it is furthest from 1. */
export function twinFigures(twins: readonly AxisTwin[]): Figure[] {
  if (twins.length === 0) return [];
  const ratios = twins.flatMap((it) => peakRatio(it) ?? []);
  ratios.sort((a, b) => Math.abs(Math.log(b)) - Math.abs(Math.log(a)));
  const value = ratios.length < twins.length ? "the twin faulted" : ratioText(ratios[0]);
  return [{ label: "Twin's peak error over the machine's", value }];
}

export function twinNotices(twins: readonly AxisTwin[], fault: string | undefined): string[] {
  if (twins.some(({ twin }) => !twin))
    return [
      `The twin faulted in a move that the machine made, so a dry run may fail where the machine would not. ${fault ?? ""}`.trim(),
    ];
  return twins.flatMap((it) => {
    const ratio = peakRatio(it)!;
    if (Math.max(ratio, 1 / ratio) <= BELIEVABLE) return [];
    const so = ratio < 1 ? "pass where the machine would fail" : "fail where the machine would pass";
    return `The twin's peak error on ${it.axis} is ${ratio.toFixed(2)} times the machine's, so a dry run may ${so}.`;
  });
}

function tracePlots({ axis, machine, twin }: AxisTwin): Plot[] {
  function strip(label: string, color: PlotSeries["color"], seen: Seen | undefined): PlotSeries[] {
    if (!seen?.trace) return [];
    const { seconds, lowMm, highMm } = seen.trace;
    return [{ label, color, x: seconds, y: scaled(lowMm, 1e6), high: scaled(highMm, 1e6) }];
  }
  const series = [...strip("machine", "grey", machine), ...strip("twin", colorOf(axis), twin)];
  const scales = { x: { label: "Time", unit: "s", link: "twin" }, y: { label: "Plan less laser", unit: "nm" } };
  return series.length > 0 ? [{ title: `Error of ${axis}`, ...scales, series }] : [];
}

export function twinSection(twins: readonly AxisTwin[]): Section {
  const length = (mm: number | undefined): string | undefined => (mm === undefined ? undefined : shortLength(mm));
  return {
    title: "The twin",
    text: "The twin is the simulator as fitted to this machine, and `mprog dry-run` uses it. Both made the same moves, which were not used in the fit. Their noise differs, so look for the same size and shape, not the same wiggles.",
    tables: [
      tableByAxis("Twin against machine", twins, {
        "Machine's peak error": ({ machine }) => length(machine.peakMm),
        "Twin's peak error": ({ twin }) => length(twin?.peakMm) ?? "faulted",
        "Twin over machine": (it) => it.twin && ratioText(peakRatio(it)!),
        "Machine's RMS error": ({ machine }) => length(machine.rmsMm),
        "Twin's RMS error": ({ twin }) => length(twin?.rmsMm),
      }),
    ],
    plots: twins.flatMap(tracePlots),
  };
}

export function twinJson(found: AxisTwin): object {
  const seen = ({ peakMm, rmsMm }: Seen): object => ({
    peakNm: 1e6 * peakMm,
    rmsNm: rmsMm === undefined ? null : 1e6 * rmsMm,
  });
  return {
    machine: seen(found.machine),
    twin: found.twin ? seen(found.twin) : null,
    peakRatio: peakRatio(found) ?? null,
  };
}
