// What a run needs for cutting and leveling, by what its program uses.
import type { Machine } from "../../machine/machine.js";
import { POSE_NAMES } from "../../models/table-pose.js";
import type { Attachment } from "../attachment.js";
import { cuttingGauge } from "../judge/cutting-gauge.js";
import type { Gauge } from "../judge/gauge.js";
import { levelingGauge } from "../judge/leveling-gauge.js";
import type { Rig } from "../rig.js";
import type { Tables } from "../tables.js";
import { cutting } from "./cutting.js";
import { decouplingOf, Leveling } from "./leveling.js";

interface Needs {
  machine: Machine;
  tables: Tables;
  uses: ReadonlySet<string>;
}

function usesTable(uses: Needs["uses"]): boolean {
  return ["leveling", ...POSE_NAMES].some((name) => uses.has(name));
}

/** Throws an InputError if the rig lacks what they need. */
export function machiningAttachments(rig: Rig, { machine, tables, uses }: Needs): Attachment[] {
  const { leveling } = machine;
  const attachments: Attachment[] = [];
  if (uses.has("cutting")) attachments.push(cutting(rig, machine));
  if (leveling && usesTable(uses)) {
    attachments.push(new Leveling(rig, leveling, decouplingOf(leveling, tables), machine.periodSeconds));
  }
  return attachments;
}

export function machiningGauges(uses: Needs["uses"]): Gauge[] {
  return [...(uses.has("cutting") ? [cuttingGauge()] : []), ...(usesTable(uses) ? [levelingGauge()] : [])];
}
