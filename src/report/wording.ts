// How counts and measured values are written, in every kind of report.
import { printable } from "../lang/render.js";
import { formatLength } from "../lang/units.js";
import { fixed, round } from "../models/digits.js";
import type {
  ExpectationResult,
  RanOn,
  Restart,
  RunResult,
  UnjudgedExpectation,
  UnjudgedReason,
} from "../runtime/result.js";

const RIG_NAMES: Record<string, string> = { sim: "the simulator", module: "the rig module", devices: "the devices" };

/** What errors were judged on. */
export const EVIDENCE: Record<RunResult["judgedOn"], string> = {
  true: "true position",
  laser: "corrected laser",
  devices: "devices' own readings",
};

const UNJUDGED_BECAUSE: Record<UnjudgedReason, string> = {
  "never-runs": "the line never runs",
  "before-restart": "the restart comes after it",
  "run-ended": "the run ended first",
  "plan-only": "the program was only planned",
};

export function rigName(rig: string): string {
  return RIG_NAMES[rig] ?? `the ${rig} rig`;
}

/** As in "the emulated devices (grbl, umd)". */
export function ranOnName({ rig, emulated, devices = [] }: RanOn): string {
  const drivers = rig === "devices" ? ` (${devices.map(({ driver }) => driver).join(", ")})` : "";
  return rigName(rig).replace("the", emulated ? "the emulated" : "the") + drivers;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function nanometres(nm: number): string {
  return Math.abs(nm) < 1000 ? `${fixed(nm, 1)} nm` : formatLength(nm * 1e-6);
}

export function amount(value: number | null, unit: ExpectationResult["unit"]): string {
  if (value === null) return "no data";
  return unit === "nm" ? nanometres(value) : `${round(value, 4)} ${unit}`;
}

export function expectationName({ metric, axes }: Pick<ExpectationResult, "metric" | "axes">): string {
  return ["tracking", "contour", "position", "points"].includes(metric) ? `${metric} ${axes.join(" ")}` : metric;
}

export function notJudged(count: number): string {
  return `${counted(count, "expectation")} not judged`;
}

export function whyUnjudged({ reason, times }: UnjudgedExpectation): string {
  return `not judged${times > 1 ? ` in ${times} passes` : ""}: ${UNJUDGED_BECAUSE[reason]}`;
}

/** A verdict, followed by what it does not cover. */
export function withUnjudged(verdict: string, count: number): string {
  return count > 0 ? `${verdict}; ${notJudged(count)}` : verdict;
}

export function limitText({ limit, unit }: Pick<ExpectationResult, "limit" | "unit">): string {
  return unit === "nm" ? formatLength(limit * 1e-6) : amount(limit, unit);
}

/** A line of the program's own file needs no name before it. */
export function placeName({ file, line }: { file?: string; line: number }): string {
  return file ? `${printable(file)}:${line}` : `line ${line}`;
}

export function sectionName({ section, partial }: Pick<ExpectationResult, "section" | "partial">): string {
  return `${section ?? ""}${partial ? " (partial)" : ""}`;
}

export function restartNote({ line, point, partialSections }: Restart): string {
  const partial = partialSections.map((name) => ` Section "${name}" is partial.`).join("");
  return `This was a restart from ${point === undefined ? "" : `point ${point} of `}line ${line}: nothing before that was run or judged.${partial}`;
}

/** Whoever reads a verdict must know that it holds for these offsets. */
export function offsetsLines({ offsets }: { offsets?: string }): string[] {
  return offsets === undefined ? [] : [`work offsets: ${printable(offsets)}`];
}
