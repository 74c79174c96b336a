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

/** Throws an InputError if the rig lacks what they need. Those that a session has `made` already are left out. */
export function machiningAttachments(
  rig: Rig,
  { machine, tables, uses }: Needs,
  made = new Set<string>(),
): Attachment[] {
  const { leveling } = machine;
  const attachments: Attachment[] = [];
  if (leveling && usesTable(uses) && !made.has("leveling")) {
    attachments.push(new Leveling(rig, leveling, decouplingOf(leveling, tables), machine.periodSeconds));
    made.add("leveling");
  }
  if (uses.has("cutting") && !made.has("cutting")) {
    attachments.unshift(cutting(rig, machine));
    made.add("cutting");
  }
  return attachments;
}

export function machiningGauges(uses: Needs["uses"]): Gauge[] {
  return [...(uses.has("cutting") ? [cuttingGauge()] : []), ...(usesTable(uses) ? [levelingGauge()] : [])];
}
