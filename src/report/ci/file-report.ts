// What a check found in one program, in the terms that every CI format needs.
import { isAbsolute, relative, resolve, sep } from "node:path";
import type { Diagnostic, Span } from "../../lang/diagnostic.js";
import { countFindings, type LintDiagnostic } from "../../lint/findings.js";
import type { Machine } from "../../machine/machine.js";
import { counted, withUnjudged } from "../wording.js";

export interface FileReport {
  file: string;
  /** What it was held against, if it could be opened. */
  machine?: Pick<Machine, "name" | "file"> & Pick<MachineUse, "ranOn">;
  diagnostics: readonly LintDiagnostic[];
  /** Only for a program that was run. */
  verdicts?: readonly Verdict[];
}

/** One thing that a dry run put to the test: an `expect`, or reaching the end. */
export interface Verdict {
  /** The same from run to run and after edits elsewhere, so that a CI system can keep its history. */
  name: string;
  /** What was measured. */
  detail: string;
  /** Of an `expect`. */
  place?: Span;
  /** How many of its turns were not judged. Unless it has failed, it has then not passed either. */
  unjudged?: number;
  failure?: Diagnostic;
}

export interface MachineUse {
  name: string;
  /** Null for the reference machine. */
  file: string | null;
  /** For a dry run of a machine of devices: their emulators, or the simulator in their place. */
  ranOn?: string;
  programs: string[];
}

export interface CiContext {
  command: string;
  version: string;
  /** The top of the repository, from where CI systems count paths. */
  root: string;
  /** There are more warnings than `--max-warnings` allows. */
  warningsFail: boolean;
}

/** Lint's findings and the failed verdicts, each once, though many programs may share a subroutine or a machine file. */
export function problemsOf(reports: readonly FileReport[]): LintDiagnostic[] {
  const all = reports.flatMap(({ diagnostics, verdicts = [] }) => [
    ...diagnostics,
    ...verdicts.flatMap(({ failure }) => failure ?? []),
  ]);
  return [...new Map(all.map((one) => [`${one.file}:${one.line}:${one.column}:${one.message}`, one])).values()];
}

export function tallyLine(reports: readonly FileReport[]): string {
  const problems = problemsOf(reports);
  const counts = (["error", "warning"] as const).flatMap((severity) => {
    const count = countFindings(problems, severity);
    return count > 0 ? counted(count, severity) : [];
  });
  const found = `${counts.join(" and ") || "No problems"} in ${counted(reports.length, "file")}`;
  return `${withUnjudged(found, countUnjudged(reports))}.`;
}

export function countUnjudged(reports: readonly FileReport[]): number {
  return reports.flatMap(({ verdicts = [] }) => verdicts).reduce((sum, { unjudged = 0 }) => sum + unjudged, 0);
}

export function machinesOf(reports: readonly FileReport[]): MachineUse[] {
  const uses = new Map<string | undefined, MachineUse>();
  for (const { file, machine } of reports) {
    if (!machine) continue;
    const use = uses.get(machine.file) ?? { ...machine, file: machine.file ?? null, programs: [] };
    use.programs.push(file);
    uses.set(machine.file, use);
  }
  return [...uses.values()];
}

export function machineName({ name, file, ranOn }: { name: string; file?: string | null; ranOn?: string }): string {
  if (!file) return "the reference machine (no mprog.toml found)";
  return `${name === file ? file : `${name} (${file})`}${ranOn ? `, on ${ranOn}` : ""}`;
}

export function machineLines(reports: readonly FileReport[]): string[] {
  const uses = machinesOf(reports);
  return uses.map((use) => {
    const programs = use.programs.length === 1 ? use.programs[0] : counted(use.programs.length, "file");
    return `Checked ${uses.length > 1 ? `${programs} ` : ""}against ${machineName(use)}.`;
  });
}

/** With forward slashes, or undefined for a file outside the repository. */
export function repositoryPath(file: string, root: string): string | undefined {
  const path = relative(root, resolve(file));
  const parts = path.split(sep);
  return parts[0] === ".." || isAbsolute(path) ? undefined : parts.join("/");
}

/** The message with all that explains it, as lines of plain text. */
export function fullText({ message, related = [], hint }: Diagnostic): string[] {
  const places = related.map((other) => `${other.file}:${other.line}: ${other.message}`);
  return [message, ...places, ...(hint ? [`Hint: ${hint}`] : [])];
}
