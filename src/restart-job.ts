// A job for part of a program. The user's text is linted as a whole, and what will run is held against the machine.
import { type Job, prepareJob } from "./job.js";
import { type Diagnostic, InputError, isError } from "./lang/diagnostic.js";
import type { Point } from "./lang/ir.js";
import type { Program } from "./lang/program.js";
import type { StartState } from "./lint/start-state.js";
import { RULES } from "./lint/rule-list.js";
import type { RigKind } from "./lint/rule.js";
import type { Machine } from "./machine/machine.js";
import { fromLine, fromPoint, partialSections, type RestartPoint } from "./runtime/restart.js";

/** A point of the first scan, unless the scan's number or its line says which. */
export interface ResumeAt {
  point: number;
  scan?: number;
  line?: number;
}

interface InSession {
  startState: StartState;
  /** Where the program's moves count from. */
  fromMm: Point;
  /** What the session makes of a program before it is linted or run. */
  frame: (program: Program) => Program;
}

/** Advice is about the program as written, where an ignore comment can answer it, and not about the approach. */
const ADVICE = new Set(RULES.filter(({ severity }) => severity === "warning").map(({ name }) => name));

function isAdvice(diagnostic: Diagnostic): boolean {
  return !isError(diagnostic) || ADVICE.has(diagnostic.code);
}

/** The diagnostics are those of the whole program, less any errors in motion that is skipped, and plus the restart's own. */
export async function prepareRestart(
  program: Program,
  from: number | ResumeAt,
  machine: Machine,
  rig: RigKind,
  session?: InSession,
): Promise<Job> {
  const { startState, frame = (it: Program): Program => it } = session ?? {};
  const standing = session && {
    toolMm: session.startState.positionMm,
    fromMm: session.fromMm,
    settings: session.startState.settings,
  };
  const whole = await prepareJob(
    frame(program),
    machine,
    rig,
    session && { ...session.startState, positionMm: session.fromMm },
  );
  if (typeof from !== "number" && !whole.uses.has("scan") && whole.diagnostics.some(isError)) return whole;
  const { line, at } = typeof from === "number" ? { line: from, at: undefined } : findScan(program, from);
  const rest = at
    ? fromPoint(program, at, line, machine, whole.tables)
    : fromLine(program, line, machine, whole.tables, standing);
  const part = await prepareJob(frame(rest), machine, rig, startState);
  const errors = part.diagnostics.filter((diagnostic) => !isAdvice(diagnostic));
  if (errors.length > 0 && whole.diagnostics.some(isError)) return whole;
  const diagnostics = [...whole.diagnostics.filter(isAdvice), ...errors.map(ofRestart)];
  return {
    ...part,
    diagnostics,
    restart: { line, ...(at && { point: at.point }), partialSections: await partialSections(rest, startState?.slicer) },
  };
}

/** The first scan that fits all that is given. Its line is that of the call, if it stands in another file. */
function findScan(program: Program, { point, scan, line: wanted }: ResumeAt): { line: number; at: RestartPoint } {
  let [line, last] = [1, -1];
  for (const record of program.records({ diagnostic() {}, line: (running) => void (line = running) })) {
    if (record.op !== "scan") continue;
    last = record.number;
    if (record.sourceFile === undefined) line = record.sourceLine;
    if ((scan ?? record.number) === record.number && (wanted ?? line) === line)
      return { line, at: { scan: record.number, point } };
  }
  const which = `${scan === undefined ? "" : ` ${scan}`}${wanted === undefined ? "" : ` on line ${wanted}`}`;
  throw new InputError(
    `${program.file} runs no scan${which}.`,
    last >= 0 ? `Its last is scan ${last}, as in --from-point ${last}:${point}.` : "Use --from-line.",
  );
}

/** An error that the whole program does not have. */
function ofRestart(error: Diagnostic): Diagnostic {
  if (error.code === "invalid-restart") return error;
  if (error.code !== "stale-learning") return { ...error, message: `In this restart: ${error.message}` };
  return {
    ...error,
    message: "This table was learned on a run from the start, and its timing does not fit a restart.",
    hint: "Put ; before this line for the restart, which then has the errors of a run without learning.",
  };
}
