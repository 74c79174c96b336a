// Each fine loop as it was designed and as the machine showed it, and how it follows trial moves.
import { controllerOf, controllerResponse, loopResponse } from "../../calibrate/tuning/loop.js";
import { fineMargins, leastMargins, type Margins, meets } from "../../calibrate/tuning/margins.js";
import { withResonancesAt } from "../../calibrate/tuning/response.js";
import type { AxisFindings } from "../../commission/commission.js";
import { RESONANCE_SPREAD, WANTED_MARGINS } from "../../commission/controller.js";
import type { MoveKind } from "../../commission/trial-moves.js";
import type { Axis } from "../../lang/ir.js";
import type { AxisSpec } from "../../machine/machine.js";
import { times } from "../../models/complex.js";
import { initialTuning } from "../../runtime/servo/tuning.js";
import { scaled, short, shortLength } from "../calibration/findings.js";
import { type BodeCurve, openLoopPlots, plottedHertz } from "../html/bode.js";
import type { Figure, FigurePage, Section, PageTable } from "../html/figure-page.js";
import type { Plot } from "../html/plot.js";
import { tableByAxis, colorOf, hertzText, percent, type RowFormats } from "./part.js";

export const MOVE_KINDS: MoveKind[] = ["feed", "rapid", "fine"];
const WANTED_TEXT = `${WANTED_MARGINS.gainMarginDb} dB and ${WANTED_MARGINS.phaseMarginDeg}°`;

export interface AxisLoopFindings extends Pick<AxisFindings, "response" | "verifications" | "backOffs" | "trials"> {
  axis: Axis;
  spec: AxisSpec;
  designed: Margins;
  /** With every resonance off by `RESONANCE_SPREAD`, at every place that was measured. */
  detuned: Margins;
  /** The least of the verifications. */
  measured: Margins;
}

export function axisLoop({ axis: spec, response, verifications, backOffs, trials }: AxisFindings): AxisLoopFindings {
  const controller = controllerOf(initialTuning(spec));
  const others = response.places.flatMap(({ plant }) =>
    [-1, 1].map((side) => withResonancesAt(plant, 1 + side * RESONANCE_SPREAD)),
  );
  return {
    ...{ axis: spec.name, spec, response, verifications, backOffs, trials },
    designed: fineMargins(controller, response.plant),
    detuned: leastMargins(others.map((plant) => fineMargins(controller, plant))),
    measured: leastMargins(verifications.map(({ margins }) => margins)),
  };
}

function marginText({ stable, gainMarginDb, phaseMarginDeg }: Margins): string {
  return stable ? `${gainMarginDb.toFixed(1)} dB, ${phaseMarginDeg.toFixed(0)}°` : "unstable";
}

export function loopFigures(loops: readonly AxisLoopFindings[]): Figure[] {
  if (loops.length === 0) return [];
  const least = leastMargins(loops.map(({ measured }) => measured));
  const peakMm = Math.max(...loops.map(({ trials }) => trials.feed.peakMm));
  return [
    { label: "Laser's peak error in trial feed moves", value: shortLength(peakMm) },
    { label: "Feedback works up to", value: hertzText(least.crossoverHz) },
    { label: "Least margins, measured", value: marginText(least) },
  ];
}

export function loopVerdict(loops: readonly AxisLoopFindings[]): FigurePage["verdict"] {
  if (loops.length === 0) return { text: "Calibrated; no margin was measured" };
  const ok = loops.every(({ measured }) => meets(measured, WANTED_MARGINS));
  return { ok, text: `Commissioned, with ${ok ? "over" : "under"} ${WANTED_TEXT} on the machine` };
}

function loopTable(loops: readonly AxisLoopFindings[]): PageTable {
  const list = (items: string[]): string | undefined => items.join(", ") || undefined;
  const note = `Feedback takes out errors that are slower than the crossover. Margins are how far the gain may change, and how much lag may be added, before the loop oscillates. Commissioning requires ${WANTED_TEXT}.`;
  const rows: RowFormats<AxisLoopFindings> = {
    Crossover: ({ measured }) => hertzText(measured.crossoverHz),
    "Bandwidth, to −3 dB": ({ measured }) => hertzText(measured.bandwidthHz),
    "Margins as designed": ({ designed }) => marginText(designed),
    [`With resonances ±${percent(RESONANCE_SPREAD)}`]: ({ detuned }) => marginText(detuned),
    "Margins as measured": ({ measured }) => marginText(measured),
    "Backed off": ({ backOffs }) => (backOffs > 0 ? `${backOffs} ×` : undefined),
    "Filters at": ({ spec }) => list(spec.filters.map(({ zeroHz }) => hertzText(zeroHz))),
    "Tones cancelled": ({ spec }) => list(spec.tones.map(({ frequencyHz }) => hertzText(frequencyHz))),
    "Decoupled from": ({ spec }) => list(Object.entries(spec.decoupling).map(([name, it]) => `${name} ${percent(it)}`)),
  };
  return tableByAxis("Fine loop", loops, rows, note);
}

function loopCurves({ axis, spec, response: { plant }, verifications: [{ points }] }: AxisLoopFindings): BodeCurve[] {
  const controller = controllerOf(initialTuning(spec));
  const feedback = controllerResponse(controller, plant.periodSeconds);
  const tonesHz = spec.tones.map(({ frequencyHz }) => frequencyHz);
  const hertz = [...plottedHertz(plant.periodSeconds, 900), ...tonesHz].sort((a, b) => a - b);
  const color = colorOf(axis);
  return [
    {
      ...{ label: `${axis} measured`, color, pale: true, style: "points" },
      hertz: points.map((it) => it.hertz),
      values: points.map((it) => times(feedback(it.hertz), it.response)),
    },
    { label: `${axis} designed`, color, hertz, values: hertz.map(loopResponse(controller, plant)) },
  ];
}

export function loopSection(loops: readonly AxisLoopFindings[]): Section {
  return {
    title: "The loop",
    text: "The fine loop moves the piezo until the laser agrees with the plan. The lines show the design, computed from the response that was measured with the loop open. The points show a second measurement, made with every loop closed.",
    tables: [loopTable(loops)],
    plots: openLoopPlots(loops.flatMap(loopCurves)),
  };
}

function motionTable(loops: readonly AxisLoopFindings[]): PageTable {
  const rows: RowFormats<AxisLoopFindings> = {};
  for (const kind of MOVE_KINDS) rows[`Peak error in ${kind} moves`] = ({ trials }) => shortLength(trials[kind].peakMm);
  for (const kind of MOVE_KINDS)
    rows[`Acceleration of ${kind} moves`] = ({ spec }) => `${short(spec[kind].accelerationMmPerS2)} mm/s²`;
  rows["Piezo's range used"] = ({ trials }) => percent(Math.max(...MOVE_KINDS.map((kind) => trials[kind].usedShare)));
  const note = "Errors are the laser's readings, so they include its noise. Fine moves are those of the piezo alone.";
  return tableByAxis("Trial moves", loops, rows, note);
}

export function motionSection(loops: readonly AxisLoopFindings[]): Section {
  const plot = (kind: MoveKind): Plot => ({
    title: `Error in ${kind} moves`,
    half: kind !== "feed",
    x: { label: "Time", unit: "s" },
    y: { label: "Plan less laser", unit: "nm" },
    series: loops.map(({ axis, trials, response }) => {
      const { errorsMm } = trials[kind];
      const x = errorsMm.map((_, tick) => tick * response.plant.periodSeconds);
      return { label: axis, color: colorOf(axis), style: "hairline", x, y: scaled(errorsMm, 1e6) };
    }),
  });
  return {
    title: "In motion",
    text: "Every axis went to and fro at several speeds, under the settings that were written. Each move starts with a reversal, which is the hardest case.",
    tables: [motionTable(loops)],
    plots: MOVE_KINDS.map(plot),
  };
}

export function loopJson({ spec, designed, detuned, measured, verifications, backOffs }: AxisLoopFindings): object {
  const { gains, filters, tones, decoupling } = spec;
  const places = verifications.map(({ positionMm, margins }) => ({ positionMm, ...margins }));
  return { gains, filters, tones, decoupling, designed, detuned, measured, places, backOffs };
}

export function motionJson({ spec, trials }: AxisLoopFindings): object {
  const each = MOVE_KINDS.map((kind): [string, object] => {
    const { peakMm, usedShare } = trials[kind];
    return [kind, { ...spec[kind], peakNm: 1e6 * peakMm, piezoUsedPercent: 100 * usedShare }];
  });
  return Object.fromEntries(each);
}
