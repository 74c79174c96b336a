// What `mprog commission` prints, and its page.
import type { Commissioned } from "../../commission/context.js";
import { printable } from "../../lang/render.js";
import type { RigKind } from "../../lint/rule.js";
import { leavesOf } from "../../machine/edit-toml.js";
import type { Machine } from "../../machine/machine.js";
import { round } from "../../models/digits.js";
import { renderFindings } from "../calibration/findings.js";
import { type FigurePage, figurePage } from "../html/figure-page.js";
import { rigName } from "../wording.js";

export interface Outcome {
  result: Commissioned;
  /** As it was written. */
  machine: Machine;
  rig: RigKind;
  machineSeconds: number;
  /** The paths of the machine file and of its tables. */
  output: string;
  tables: string[];
}

function pageOf({ result, machine, rig, machineSeconds }: Outcome): FigurePage {
  const rows = leavesOf(result.keys).flatMap(([path, value]) =>
    path[0] === "simulation" || typeof value === "object" || value === undefined
      ? []
      : { cells: [path.join("."), String(value)] },
  );
  return {
    title: "Commissioning",
    subtitle: `${machine.name} on ${rigName(rig)}, in ${Math.round(machineSeconds)} s of machine time`,
    tables: [{ title: "Key", columns: ["Key", "value"], rows }],
    notices: result.notMeasured.map((sentence) => `Not measured: ${sentence}`),
    plots: [],
  };
}

/** The result has no final line end. */
export function commissioningText(outcome: Outcome, color: boolean): string {
  const files = [outcome.output, ...outcome.tables].map((path) => `Wrote ${printable(path)}.`);
  return `${renderFindings(pageOf(outcome), color)}\n\n${files.join("\n")}`;
}

export function commissioningJson({ result, rig, machineSeconds, output, tables }: Outcome): object {
  const { keys, notMeasured } = result;
  return { ok: true, rig, machineSeconds: round(machineSeconds, 1), output, tables, keys, notMeasured };
}

export function commissioningPage(outcome: Outcome): string {
  return figurePage(pageOf(outcome));
}
