// How long a program takes by its plan alone, with nothing simulated.
import { type IrRecord, isMotion, type Point } from "../lang/ir.js";
import { printable } from "../lang/render.js";
import type { Machine } from "../machine/machine.js";
import { round } from "../models/digits.js";
import { secondsOnDevices } from "../runtime/follow/queued/duration.js";
import type { ExpectList } from "../runtime/judge/expect-list.js";
import { plannedSeconds } from "../runtime/planner/duration.js";
import type { RunResult, Unjudged } from "../runtime/result.js";
import { counted, notJudged } from "./wording.js";

export interface Estimate extends Pick<RunResult, "finalMm">, Unjudged {
  /** Moves and dwells, with each `settle` in position at once. */
  seconds: number;
  /** The same with each `settle` taking its whole timeout. */
  longestSeconds: number;
  /** Program stops and tool changes, which last as long as the operator does. */
  pauses: number;
}

export function estimate(
  records: Iterable<IrRecord>,
  machine: Machine,
  expects: ExpectList,
  onDevices = false,
): Estimate {
  let pauses = 0;
  const settling = { leastSeconds: 0, mostSeconds: 0 };
  let end: Point = { x: 0, y: 0, z: 0 };

  function* noting(): Generator<IrRecord> {
    for (const record of records) {
      if (isMotion(record)) end = record.to;
      else if (record.op === "tool" || (record.op === "pause" && !record.optional)) pauses++;
      else if (record.op === "settle") {
        settling.leastSeconds += record.forSeconds;
        settling.mostSeconds += record.timeoutSeconds;
      }
      yield record;
    }
  }

  const movingSeconds = (onDevices ? secondsOnDevices : plannedSeconds)(noting(), machine);
  const endMm = [end.x, end.y, end.z];
  return {
    seconds: round(movingSeconds + settling.leastSeconds, 6),
    longestSeconds: round(movingSeconds + settling.mostSeconds, 6),
    finalMm: Object.fromEntries(machine.axes.map(({ name, index }) => [name, round(endMm[index], 9)])),
    pauses,
    ...expects.unjudged([], "plan-only"),
  };
}

export function duration(seconds: number): string {
  if (seconds < 120) return `${seconds.toFixed(3)} s`;
  const whole = Math.round(seconds);
  const hours = whole >= 3600 ? `${Math.floor(whole / 3600)} h ` : "";
  return `${hours}${Math.floor(whole / 60) % 60} min ${whole % 60} s`;
}

export function renderEstimate(
  { seconds, longestSeconds, pauses, unjudgedExpectations }: Estimate,
  file: string,
): string {
  const parts = [
    `${printable(file)}: ${duration(seconds)} planned`,
    longestSeconds > seconds && `up to ${duration(longestSeconds)} if settling is slow`,
    pauses > 0 && `${counted(pauses, "pause")} not counted`,
    unjudgedExpectations > 0 && notJudged(unjudgedExpectations),
  ];
  return parts.filter(Boolean).join("; ");
}
