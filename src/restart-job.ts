// A job for part of a program. The user's text is linted as a whole, and what will run is held against the machine.
import { type Job, prepareJob } from "./job.js";
import { type Diagnostic, isError } from "./lang/diagnostic.js";
import type { Program } from "./lang/program.js";
import { RULES } from "./lint/rule-list.js";
import type { RigKind } from "./lint/rule.js";
import type { Machine } from "./machine/machine.js";
import { fromLine, partialSections } from "./runtime/restart.js";

/** Advice is about the program as written, where an ignore comment can answer it, and not about the approach. */
const ADVICE = new Set(RULES.filter(({ severity }) => severity === "warning").map(({ name }) => name));

function isAdvice(diagnostic: Diagnostic): boolean {
  return !isError(diagnostic) || ADVICE.has(diagnostic.code);
}

/** The diagnostics are those of the whole program, less any errors in motion that is skipped, and plus the restart's own. */
export async function prepareRestart(program: Program, line: number, machine: Machine, rig: RigKind): Promise<Job> {
  const whole = await prepareJob(program, machine, rig);
  const part = await prepareJob(fromLine(program, line, machine), machine, rig);
  const errors = part.diagnostics.filter((diagnostic) => !isAdvice(diagnostic));
  if (errors.length > 0 && whole.diagnostics.some(isError)) return whole;
  const diagnostics = [...whole.diagnostics.filter(isAdvice), ...errors.map(ofRestart)];
  return { ...part, diagnostics, restart: { line, partialSections: partialSections(part.program) } };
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
