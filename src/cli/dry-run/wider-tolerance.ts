// Says so if the path tolerance is what slows a program. Only a program that may be is planned again.
import { type Job, recordsToTime } from "../../job.js";
import type { IrRecord } from "../../lang/ir.js";
import { followerOf } from "../../machine/devices.js";
import { round } from "../../models/digits.js";
import { duration } from "../../report/estimate.js";
import { plannedSeconds } from "../../runtime/planner/duration.js";

const LEAST_JOINTS = 50;
/** The wider tolerance is ten times the program's, and at least ten times the usual last digit of CAM output. */
const WIDENING = 10;
const LEAST_WIDER_MM = 0.001;
/** It is worth a word if it saves this share of the time. */
const LEAST_SAVING = 0.2;

export interface Advice {
  widerTolerance?: { toleranceMm: number; seconds: number };
}

/** `seconds` is how long the program took, or was planned to take. */
export function widerTolerance(job: Job, seconds: number): Advice {
  const { lines, machine, emulated, uses } = job;
  const worthSeconds = (1 - LEAST_SAVING) * seconds;
  if (lines.joints < LEAST_JOINTS || lines.leastSeconds > worthSeconds) return {};
  // A queued device plans its own corners, and a learned table would not survive the change.
  if ((emulated && followerOf(machine) === "queued") || uses.has("learned")) return {};
  const tightestMm = Math.min(lines.leastGivenMm, lines.usesDefault ? machine.pathToleranceMm : Infinity);
  const toleranceMm = round(Math.max(LEAST_WIDER_MM, WIDENING * tightestMm), 9);
  function* widened(): Generator<IrRecord> {
    for (const record of recordsToTime(job)) {
      const tighter = record.op === "path" && record.toleranceMm !== undefined && record.toleranceMm < toleranceMm;
      yield tighter ? { ...record, toleranceMm } : record;
    }
  }
  const wide = { ...machine, pathToleranceMm: Math.max(machine.pathToleranceMm, toleranceMm) };
  const widerSeconds = plannedSeconds(widened(), wide);
  if (widerSeconds > worthSeconds) return {};
  // What is not planned, such as settling, stays as it was.
  const total = seconds - plannedSeconds(recordsToTime(job), machine) + widerSeconds;
  return total > worthSeconds ? {} : { widerTolerance: { toleranceMm, seconds: round(total, 6) } };
}

export function toleranceAdvice({ widerTolerance: wider }: Advice, lead: string): string {
  if (!wider) return "";
  const code = `G64 P${round(1000 * wider.toleranceMm, 6)}um`;
  return `${lead}The path tolerance slows this program. With ${code} it would take ${duration(wider.seconds)}.`;
}
