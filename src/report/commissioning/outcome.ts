// What `mprog commission` prints, and its page. Each part is there as far as the machine let it be measured.
import { leastMargins } from "../../calibrate/tuning/margins.js";
import type { CommissioningFindings } from "../../commission/commission.js";
import type { Commissioned } from "../../commission/context.js";
import type { MeasuredDrive } from "../../commission/drive/measure.js";
import type { DevicesCommissioned } from "../../commission/devices.js";
import type { Axis } from "../../lang/ir.js";
import { printable, wrapped } from "../../lang/render.js";
import type { RigKind } from "../../lint/rule.js";
import type { Machine } from "../../machine/machine.js";
import { round } from "../../models/digits.js";
import { renderFindings, shortLength } from "../calibration/findings.js";
import { type Figure, type FigurePage, figurePage, type Section } from "../html/figure-page.js";
import { paragraphs } from "../summary.js";
import { rigName } from "../wording.js";
import { driveJson, driveSection } from "./drive.js";
import { deviceFigures, deviceParts } from "./devices.js";
import { type Limit, accuracyLimits } from "./limits.js";
import {
  type AxisLoopFindings,
  axisLoop,
  hasMargins,
  loopJson,
  loopSection,
  marginText,
  motionJson,
  motionSection,
  WANTED_TEXT,
} from "./loop.js";
import {
  type AxisHysteresis,
  type AxisScrew,
  hysteresisJson,
  hysteresisSection,
  screwJson,
  screwSection,
} from "./mechanics.js";
import { hertzText } from "./part.js";
import { type AxisRoom, roomJson, roomSection } from "./room.js";
import { stageJson, stageSection } from "./stage.js";
import { type AxisTwin, twinFigures, twinJson, twinNotices, twinSection } from "./twin.js";

export interface CommissioningOutcome {
  result: Commissioned & Partial<CommissioningFindings & DevicesCommissioned>;
  /** As it was written. */
  machine: Machine;
  rig: RigKind;
  machineSeconds: number;
  /** The paths of the machine file and of its tables. */
  output: string;
  tables: string[];
}

/** Each list has the axes that it is known for. */
interface Parts {
  limits: Limit[];
  loops: AxisLoopFindings[];
  drives: MeasuredDrive[];
  twins: AxisTwin[];
  rooms: AxisRoom[];
  hysteresis: AxisHysteresis[];
  screws: AxisScrew[];
}

function partsOf({ result, machine }: CommissioningOutcome): Parts {
  const { axes = [], sheet = machine } = result;
  return {
    limits: accuracyLimits(axes, sheet.axes),
    loops: axes.map(axisLoop),
    drives: axes.map(({ drive }) => drive),
    twins: result.twin?.axes ?? [],
    rooms: axes.map(({ quiet, restSpectrum }) => ({ ...quiet, restSpectrum })),
    hysteresis: axes.map(({ axis, hysteresis }) => ({ ...hysteresis, axis: axis.name })),
    screws: axes.map(({ axis, screw }) => ({ ...screw, axis: axis.name })),
    ...(result.deviceAxes && deviceParts(result)),
  };
}

function loopFigures({ loops }: Parts): Figure[] {
  if (loops.length === 0) return [];
  const least = leastMargins(loops.map(({ measured }) => measured));
  return [
    {
      label: "Laser's peak error in trial feed moves",
      value: shortLength(Math.max(...loops.map(({ trials }) => trials.feed.peakMm))),
    },
    { label: "Feedback works up to", value: hertzText(least.crossoverHz) },
    { label: "Least margins, measured", value: marginText(least) },
  ];
}

function verdictOf({ loops }: Parts): FigurePage["verdict"] {
  if (loops.length === 0) return { text: "Calibrated; no margin was measured" };
  const ok = loops.every(hasMargins);
  return { ok, text: `Commissioned, with ${ok ? "over" : "under"} ${WANTED_TEXT} on the machine` };
}

function pageOf(outcome: CommissioningOutcome, parts: Parts): FigurePage & { sections: Section[] } {
  const { result, machine, rig, machineSeconds } = outcome;
  const { limits, loops, rooms, hysteresis, screws, drives, twins } = parts;
  const section = <T>(found: T[], make: (found: T[]) => Section): Section[] => (found.length > 0 ? [make(found)] : []);
  return {
    title: "Commissioning",
    subtitle: `${machine.name} on ${rigName(rig)}, in ${Math.round(machineSeconds)} s of machine time`,
    verdict: verdictOf(parts),
    figures: [...loopFigures(parts), ...deviceFigures(result), ...twinFigures(twins)],
    notices: [
      ...twinNotices(twins, result.twin?.twinFault),
      ...result.notMeasured.map((sentence) => `Not measured: ${sentence}`),
    ],
    plots: [],
    sections: [
      ...section(limits, (points) => ({ title: "What limits it now", points })),
      ...section(
        loops.map(({ response }) => response),
        stageSection,
      ),
      ...section(loops, loopSection),
      ...section(rooms, roomSection),
      ...section(hysteresis, hysteresisSection),
      ...section(screws, screwSection),
      ...section(drives, (found) => driveSection(found, machine.periodSeconds)),
      ...section(loops, motionSection),
      ...section(twins, twinSection),
    ],
  };
}

/** The result has no final line end. */
export function commissioningText(outcome: CommissioningOutcome, color: boolean): string {
  const parts = partsOf(outcome);
  const page = pageOf(outcome, parts);
  const limits = parts.limits.flatMap(({ title, text }, i) =>
    wrapped(`${title} ${text}`, 100).map((line, row) => (row === 0 ? `  ${i + 1}. ` : "     ") + line),
  );
  return paragraphs([
    [renderFindings({ ...page, tables: page.sections.flatMap(({ tables = [] }) => tables) }, color)],
    limits.length > 0 ? ["What limits it now:", ...limits] : [],
    [outcome.output, ...outcome.tables].map((path) => `Wrote ${printable(path)}.`),
  ]);
}

export function commissioningJson(outcome: CommissioningOutcome): object {
  const { result, machine, rig, machineSeconds, output, tables } = outcome;
  const { limits, loops, rooms, hysteresis, screws, drives, twins } = partsOf(outcome);
  function axisJson(name: Axis): object {
    const part = <T extends { axis: Axis }>(found: T[], json: (it: T) => object): object | null =>
      found.filter(({ axis }) => axis === name).map(json)[0] ?? null;
    return {
      stage: part(loops, ({ response }) => stageJson(response)),
      loop: part(loops, loopJson),
      rest: part(rooms, roomJson),
      hysteresis: part(hysteresis, hysteresisJson),
      screw: part(screws, screwJson),
      drive: part(drives, driveJson),
      moves: part(loops, motionJson),
      twin: part(twins, twinJson),
    };
  }
  const axes = Object.fromEntries(machine.axes.map(({ name }) => [name, axisJson(name)]));
  const { keys, notMeasured } = result;
  return {
    ok: true,
    rig,
    machineSeconds: round(machineSeconds, 1),
    output,
    tables,
    limits,
    notMeasured,
    keys,
    axes,
  };
}

export function commissioningPage(outcome: CommissioningOutcome): string {
  return figurePage(pageOf(outcome, partsOf(outcome)));
}
