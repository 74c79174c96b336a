// Starting part-way through a program: what came before is read for its state, and none of its motion is made.
import type { Diagnostic } from "../lang/diagnostic.js";
import { type IrRecord, isMotion, type RecordOf } from "../lang/ir.js";
import type { TimeSlicer } from "../lang/time-slicer.js";
import { IDLE, type PassListener, type Program } from "../lang/program.js";
import { withRecords } from "../lang/with-records.js";
import type { Machine } from "../machine/machine.js";
import { SkippedState, type SessionStart } from "./skipped-state.js";
import type { Tables } from "./tables.js";

/** Evidence, as bits: what an `expect` needs in its section, to have anything to judge. */
const [TIME, FORM, POINTS] = [1, 2, 4];

/** Both count from 0. */
export interface RestartPoint {
  scan: number;
  point: number;
}

/** The program from the first time that it reaches a line of its own file, after an approach. */
export function fromLine(
  program: Program,
  line: number,
  machine: Machine,
  tables: Tables = new Map(),
  standing?: SessionStart,
): Program {
  return withRecords(program, (listener) =>
    restarted(program, line, new SkippedState(machine, tables, standing), listener),
  );
}

/** The program from a point of one of its scans. `line` is for its approach, in the program's own file. */
export function fromPoint(program: Program, at: RestartPoint, line: number, machine: Machine, tables: Tables): Program {
  return withRecords(program, (listener) => restarted(program, line, new SkippedState(machine, tables), listener, at));
}

/** Whether a record opens a section of which a restart has left out the start. */
export function opensPartialSection(record: IrRecord): boolean {
  return "partial" in record;
}

/** The names of the sections that a restart runs only a part of: the one that it starts in, or none. */
export async function partialSections(restart: Program, slicer?: TimeSlicer): Promise<string[]> {
  let name: string | undefined;
  for (const record of restart.records({ diagnostic() {}, sliced: slicer !== undefined })) {
    if (slicer?.due) await slicer.turn();
    if (record.op === "mark") {
      if (!opensPartialSection(record)) break;
      name = record.name;
    } else if (name !== undefined && (takesTime(record) || record.op === "expect")) return [name];
  }
  return [];
}

function* restarted(
  program: Program,
  line: number,
  skipped: SkippedState,
  listener: PassListener,
  at?: RestartPoint,
): Generator<IrRecord> {
  /** The section that the restart falls in: its mark, and its evidence before the restart and since, until it ends. */
  let opening: RecordOf<"mark"> = { op: "mark", name: `from line ${line}`, sourceLine: line };
  let [before, since, ended] = [0, 0, false];
  /** Known once the line is reached. Cutter compensation is then still holding back records of the lines before. */
  let recordsToSkip = Infinity;
  let nextLine = Infinity;
  let started = false;
  const onLine: PassListener["line"] = (running, snapshot) => {
    listener.line?.(running, snapshot);
    if (!at && running === line && recordsToSkip === Infinity) recordsToSkip = snapshot?.().heldRecords ?? 0;
    if (running > line && running < nextLine) nextLine = running;
  };
  for (let record of program.records({ ...listener, line: onLine })) {
    if (record === IDLE) {
      yield record;
      continue;
    }
    if (at && !started && record.op === "scan" && record.number === at.scan) {
      if (at.point > 0) before |= evidenceIn(record);
      [record, recordsToSkip] = [{ ...record, firstPoint: at.point }, 0];
    }
    if (recordsToSkip-- > 0) {
      if (record.op === "mark") [opening, before] = [record, 0];
      before |= evidenceIn(record);
      if (skipped.mustApplyNow(record)) yield record;
      else if (listener.sliced) yield IDLE;
      continue;
    }
    if (!started) {
      started = true;
      yield* skipped.restore(line);
      // The approach is no part of the section that an `expect` judges.
      yield { ...opening, ...((before & TIME) !== 0 && { partial: true }) };
    }
    ended ||= record.op === "mark";
    since |= evidenceIn(record);
    // An `expect` is left out if all that it would have judged was.
    if (ended || (evidenceFor(record) & before & ~since) === 0) yield record;
  }
  if (!started) listener.diagnostic(nothingRuns(program, line, recordsToSkip < Infinity, nextLine));
}

function nothingRuns(program: Program, line: number, reached: boolean, nextLine: number): Diagnostic {
  const next = nextLine < Infinity ? ` The next one below it is ${nextLine}.` : "";
  return {
    ...program.locate({ op: "mark", name: "", sourceLine: line }),
    severity: "error",
    code: "invalid-restart",
    message: `Nothing runs from line ${line}: the program ${reached ? "does nothing from there on" : "never gets there"}.`,
    hint: reached
      ? "Give --from-line an earlier line."
      : `Give --from-line a line that runs; in a compiled program, that is a line with a record of its own.${next}`,
  };
}

function takesTime(record: IrRecord): boolean {
  if (record.op === "enable") return record.feature === "leveling";
  return (
    isMotion(record) || record.op === "scan" || record.op === "settle" || (record.op === "dwell" && record.seconds > 0)
  );
}

function evidenceIn(record: IrRecord): number {
  return (takesTime(record) ? TIME : 0) | (record.op === "asphere" ? FORM : record.op === "scan" ? POINTS : 0);
}

function evidenceFor(record: IrRecord): number {
  if (record.op !== "expect" || record.metric === "position") return 0;
  return record.metric === "form" ? FORM : record.metric === "points" ? POINTS : TIME;
}
