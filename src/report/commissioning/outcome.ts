// What `mprog commission` prints, and its page. Each part is there as far as the machine let it be measured.
import type { CommissioningFindings } from "../../commission/commission.js";
import type { Commissioned } from "../../commission/context.js";
import type { MeasuredDrive } from "../../commission/drive/measure.js";
import type { DevicesCommissioned } from "../../commission/devices.js";
import type { Axis } from "../../lang/ir.js";
import { printable, wrapped } from "../../lang/render.js";
import type { RigKind } from "../../lint/rule.js";
import type { Machine } from "../../machine/machine.js";
import { round } from "../../models/digits.js";
import { renderFindings } from "../calibration/findings.js";
import { type FigurePage, figurePage, type Section } from "../html/figure-page.js";
import { paragraphs } from "../summary.js";
import { rigName } from "../wording.js";
import { driveJson, driveSection } from "./drive.js";
import { type CommonParts, deviceFigures, deviceParts } from "./devices.js";
import { accuracyLimits } from "./limits.js";
import {
  type AxisLoopFindings,
  axisLoop,
  loopFigures,
  loopJson,
  loopSection,
  loopVerdict,
  motionJson,
  motionSection,
} from "./loop.js";
import { hysteresisJson, hysteresisSection, screwJson, screwSection } from "./mechanics.js";
import { roomJson, roomSection } from "./room.js";
import { stageJson, stageSection } from "./stage.js";
import { twinFigures, twinJson, twinNotices, twinSection } from "./twin.js";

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

interface Parts extends CommonParts {
  loops: AxisLoopFindings[];
  drives: MeasuredDrive[];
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

function pageOf(outcome: CommissioningOutcome, parts: Parts): FigurePage & { sections: Section[] } {
  const { result, machine, rig, machineSeconds } = outcome;
  const { limits, loops, rooms, hysteresis, screws, drives, twins } = parts;
  const responses = loops.map(({ response }) => response);
  const section = <T>(found: T[], make: (found: T[]) => Section): Section[] => (found.length > 0 ? [make(found)] : []);
  return {
    title: "Commissioning",
    subtitle: `${machine.name} on ${rigName(rig)}, in ${Math.round(machineSeconds)} s of machine time`,
    verdict: loopVerdict(loops),
    figures: [...loopFigures(loops), ...deviceFigures(result), ...twinFigures(twins)],
    notices: [
      ...twinNotices(twins, result.twin?.twinFault),
      ...result.notMeasured.map((sentence) => `Not measured: ${sentence}`),
    ],
    plots: [],
    sections: [
      ...section(limits, (points) => ({ title: "What limits it now", points })),
      ...section(responses, stageSection),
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
