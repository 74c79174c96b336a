import type { LoopAnalysis, Measurement } from "../../calibrate/tuning/analysis.js";
import { loopResponse } from "../../calibrate/tuning/loop.js";
import { plantResponse } from "../../calibrate/tuning/response.js";
import { angleRad, type Complex, magnitude, ONE, over, plus } from "../../models/complex.js";
import {
  controllerText,
  LOOP_HEAD,
  loopName,
  marginCells,
  MEASUREMENT_HEAD,
  measurementCells,
  SPREAD_TEXT,
  stepCells,
  type Tuned,
  tuningVerdict,
} from "../tuning.js";
import { rigName } from "../wording.js";
import { figurePage, type Table } from "./figure-page.js";
import type { Plot, Scale, Series } from "./plot.js";

const FREQUENCY: Scale = { label: "Frequency", unit: "Hz", log: true, link: "frequency" };
const GAIN: Scale = { label: "Gain", unit: "dB" };
const PHASE: Scale = { label: "Phase", unit: "°" };
const MOST_PLOTTED_LOOPS = 8;

/** A response at rising frequencies, and how to draw it. */
type Curve = Omit<Series, "x" | "y"> & { hertz: number[]; values: Complex[] };

function gainSeries({ hertz, values, ...look }: Curve): Series {
  return { ...look, x: hertz, y: values.map((value) => 20 * Math.log10(magnitude(value))) };
}

/** Unwrapped, from a lag of at most three quarters of a turn. */
function phaseSeries({ hertz, values, ...look }: Curve): Series {
  let rad = -Math.PI / 2;
  const y = values.map((value) => {
    const wrapped = angleRad(value);
    rad = wrapped + 2 * Math.PI * Math.round((rad - wrapped) / (2 * Math.PI));
    return (180 * rad) / Math.PI;
  });
  return { ...look, x: hertz, y };
}

function loopPlots(loops: LoopAnalysis[], hertz: number[]): Plot[] {
  const curves = loops.map((loop): Curve => ({
    label: loopName(loop),
    hertz,
    values: hertz.map(loopResponse(loop.controller, loop.plant)),
  }));
  const sensitivities = curves.map((curve) => ({
    ...curve,
    values: curve.values.map((it) => over(ONE, plus(ONE, it))),
  }));
  const steps = loops.map((loop, color): Series => {
    const { step, plant } = loop;
    const y = step?.positions ?? new Float64Array(0);
    return { label: loopName(loop), color, x: y.map((_, tick) => 1000 * tick * plant.periodSeconds), y };
  });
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
      note: "What is left of a disturbance. Above 0 dB the loop makes it larger.",
      y: GAIN,
      series: sensitivities.map(gainSeries),
      guides: [{ scale: "y", at: 0 }],
    },
    {
      title: "Step response",
      note: "Feedback alone, on the linear model. Programmed moves have feedforward too.",
      half: true,
      x: { label: "Time", unit: "ms" },
      y: { label: "Position over step", unit: "" },
      series: steps,
      guides: [{ scale: "y", at: 1 }],
    },
  ];
}

function stagePlots(measurements: Measurement[], hertz: number[]): Plot[] {
  const curves = measurements.flatMap(({ axis: { name, index: color }, points, plant }): Curve[] => [
    {
      label: `${name} measured`,
      color,
      style: "points",
      hertz: points.map((point) => point.hertz),
      values: points.map((point) => point.response),
    },
    {
      label: `${name} fitted`,
      color,
      pale: true,
      hertz,
      values: hertz.map(plantResponse({ ...plant, unmodelled: undefined })),
    },
  ]);
  return [
    { title: "Stage: gain", half: true, x: FREQUENCY, y: GAIN, series: curves.map(gainSeries) },
    { title: "Stage: phase", half: true, x: FREQUENCY, y: PHASE, series: curves.map(phaseSeries) },
  ];
}

export function tuningPage(tuned: Tuned): string {
  const { machine, rig, file, measurements, loops } = tuned;
  const isMeasured = measurements.length > 0;
  const hertz = Array.from({ length: 400 }, (_, i) => (0.499 / machine.periodSeconds) * 500 ** (i / 399 - 1));
  const loopTable: Table = {
    title: "Loops",
    columns: ["loop", "gains", ...LOOP_HEAD, "margins at worst"],
    rows: loops.map((loop) => ({
      ok: loop.stability === "stable",
      cells: [
        ...[loopName(loop), controllerText(loop), ...marginCells(loop.margins), ...stepCells(loop)],
        loop.worst.stable ? marginCells(loop.worst).slice(0, 2).join(", ") : "unstable",
      ],
    })),
    note: `The worst is over ${SPREAD_TEXT}.`,
  };
  const stageTable: Table = {
    title: "Measured stage",
    columns: MEASUREMENT_HEAD,
    rows: measurements.map((measurement) => ({ cells: measurementCells(measurement) })),
  };
  return figurePage({
    title: `Fine loop of ${file ?? machine.name}`,
    subtitle: `${machine.name} · ${isMeasured ? `measured on ${rigName(rig)}` : "from the machine file's linear model"}`,
    verdict: tuningVerdict(tuned),
    tables: isMeasured ? [stageTable, loopTable] : [loopTable],
    plots: [
      ...(isMeasured ? stagePlots(measurements, hertz) : []),
      ...loopPlots(loops.slice(-MOST_PLOTTED_LOOPS), hertz),
    ],
  });
}
