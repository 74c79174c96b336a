// Renishaw's .rtl, as public readers of it have the layout. No real file and no specification was seen.
import { InputError } from "../../lang/diagnostic.js";
import { numberIn } from "../table/cells.js";
import { byFormat } from "../table/read-table.js";
import type { ColumnChoices } from "../table/roles.js";
import { linesOf, quoted, type Source } from "../table/source.js";
import { unitOf } from "../table/units.js";
import { axisOf } from "../table/vocabulary.js";
import { Approaches, type AxisRuns } from "./runs.js";

const REMAKE = "Save the test again, or export it as CSV with a target, a direction and a deviation in each row.";

export function isRenishaw({ text }: Source): boolean {
  return /^\s*TARGET DATA\s*::/m.test(text);
}

/** Targets are in millimetres and deviations in micrometres. Each direction counts as a run. */
export function readRenishaw(source: Source, choices: ColumnChoices): AxisRuns {
  const { file } = source;
  checkChoices(file, choices);
  const settings = new Map<string, string>();
  const targetsMm: number[] = [];
  const approaches = new Approaches(file);
  let [section, key, runs, rows] = ["", "", 0, 0];
  /** The run being read: its target numbers, and their deviations. */
  let run = new Map<number, number>();

  const endRun = (line: number): void => {
    if (runs === 0) return;
    if (run.size !== targetsMm.length) {
      throw new InputError(`${file}:${line}: Run ${runs} has ${run.size} of the ${targetsMm.length} targets.`, REMAKE);
    }
    // The order of the rows tells the way, which holds for a one-way test too, and for targets that are listed falling.
    const order = [...run.keys()];
    const direction = Math.sign(targetsMm[order[order.length - 1] - 1] - targetsMm[order[0] - 1]);
    if (runs % 2 === 0 && order[0] === 1 && /^0\s+0\s+2\b/.test(settings.get("flags") ?? "")) {
      throw new InputError(
        `${file}:${line}: The file is marked as a two-way test, but run ${runs} does not come back.`,
        REMAKE,
      );
    }
    for (const [target, um] of run) approaches.add(direction, targetsMm[target - 1], um / 1000);
    run = new Map();
  };

  let lastLine = 0;
  for (const { number: line, text } of linesOf(source)) {
    const [, name, colons, rest = text] = /^\s*([a-z][^:]*?)\s*(::?)(.*)$/i.exec(text) ?? [];
    if (colons === "::") [section, key] = [name.toUpperCase(), ""];
    else if (colons) settings.set((key = name.toLowerCase()), settings.get(key) ?? rest.trim());
    const isTargets = section === "TARGET DATA" && key === "targets";
    if (colons === "::" || !rest.trim() || !(isTargets || section === "DEVIATIONS")) continue;

    const numbers = rest.trim().split(/\s+/).map(numberIn);
    const [runNumber, target, um] = numbers;
    const isRow =
      numbers.length === 3 &&
      targetsMm[target - 1] !== undefined &&
      (runNumber === runs + 1 || (runNumber === runs && runs > 0 && !run.has(target)));
    if (!numbers.every((value) => Math.abs(value) < 1e15) || !(isTargets || isRow)) {
      const wanted = isTargets ? "a list of targets" : "the next run's number, a target's number and a deviation";
      throw new InputError(`${file}:${line}: ${quoted(text.trim())} is not ${wanted}.`, REMAKE);
    }
    if (isTargets) targetsMm.push(...numbers);
    else {
      if (runNumber > runs) endRun(lastLine);
      [runs, rows, lastLine] = [runNumber, rows + 1, line];
      run.set(target, um);
    }
  }
  endRun(lastLine);

  const type = settings.get("file type") ?? settings.get("filetype") ?? /\.(rt[a-z])$/i.exec(file)?.[1] ?? "";
  if (/^rt[a-km-z]$/i.test(type)) {
    throw new InputError(
      `${file} is Renishaw's type ${quoted(type)}, not a linear test.`,
      "Give the .rtl file of a positioning test.",
    );
  }
  for (const [name, found] of [
    ["Target-count", targetsMm.length],
    ["Run-count", runs],
  ] as const) {
    const stated = settings.get(name.toLowerCase());
    if (found > 0 && (stated === undefined || Number(stated) === found)) continue;
    throw new InputError(`${file} has a ${name} of ${quoted(stated ?? "")}, but holds ${found}.`, REMAKE);
  }

  const axis = axisOf(settings.get("axis") ?? "");
  const columns = [
    byFormat("target", "TARGET DATA", "mm"),
    byFormat("deviation", "DEVIATIONS", "µm"),
    byFormat("direction", "the order of each run"),
  ];
  const warnings =
    axis && choices.axis && axis !== choices.axis
      ? [`${file} mentions axis ${axis}, but was read as a measurement of ${choices.axis}.`]
      : [];
  return {
    ...approaches.stations(),
    across: {},
    taken: { file, maker: "Renishaw", rows, columns, unused: [], warnings },
  };
}

function checkChoices(file: string, { columns, where, units = [] }: ColumnChoices): void {
  const flag = columns
    ? "--column"
    : where
      ? "--where"
      : units.some((it) => unitOf(it, "length")?.factor !== 1e-3) && "--unit";
  if (!flag) return;
  throw new InputError(`${file} is Renishaw's, with targets in mm and deviations in µm.`, `Leave out ${flag}.`);
}
