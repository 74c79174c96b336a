import type { LoopAnalysis, MeasuredPlant } from "../../calibrate/tuning/analysis.js";
import { loopResponse } from "../../calibrate/tuning/loop.js";
import { plantResponse } from "../../calibrate/tuning/response.js";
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
import { type BodeCurve, curveOf, openLoopPlots, plottedHertz, responsePlots } from "./bode.js";
import { figurePage, type PageTable } from "./figure-page.js";
import type { Plot, PlotSeries } from "./plot.js";

const MOST_PLOTTED_LOOPS = 8;

function loopPlots(loops: LoopAnalysis[], hertz: number[]): Plot[] {
  const curves = loops.map((loop): BodeCurve => ({
    label: loopName(loop),
    hertz,
    values: hertz.map(loopResponse(loop.controller, loop.plant)),
  }));
  const steps = loops.map((loop, color): PlotSeries => {
    const { step, plant } = loop;
    const y = step?.positions ?? new Float64Array(0);
    return { label: loopName(loop), color, x: y.map((_, tick) => 1000 * tick * plant.periodSeconds), y };
  });
  return [
    ...openLoopPlots(curves),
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

function stagePlots(measurements: MeasuredPlant[], hertz: number[]): Plot[] {
  const curves = measurements.flatMap(({ axis: { name, index: color }, points, plant }): BodeCurve[] => {
    const values = hertz.map(plantResponse({ ...plant, unmodelled: undefined }));
    return [
      curveOf(points, { label: `${name} measured`, color }),
      { label: `${name} fitted`, color, pale: true, hertz, values },
    ];
  });
  return responsePlots("Stage", curves);
}

export function tuningPage(tuned: Tuned): string {
  const { machine, rig, file, measurements, loops } = tuned;
  const isMeasured = measurements.length > 0;
  const hertz = plottedHertz(machine.periodSeconds);
  const loopTable: PageTable = {
    title: "Loops",
    columns: ["loop", "gains", ...LOOP_HEAD, "margins at worst"],
    rows: loops.map((loop) => ({
      ok: loop.stability === "stable",
      cells: [
        ...[loopName(loop), controllerText(loop), ...marginCells(loop.margins), ...stepCells(loop)],
        loop.worst.stable ? marginCells(loop.worst).slice(0, 2).join(", ") : "unstable",
      ],
    })),
    note: `The worst case allows for ${SPREAD_TEXT}.`,
  };
  const stageTable: PageTable = {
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
