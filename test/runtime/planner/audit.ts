// Holds a plan's samples against the written program and the machine.
import { expect } from "vitest";
import { isMotion } from "../../../src/lang/ir.js";
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
import { Planner } from "../../../src/runtime/planner/planner.js";
import { numbered } from "./support.js";
import { distanceFrom, xyz } from "./written-path.js";

/** What an exact path may stray, and an asphere's tool centre: a picometre. */
const EXACT_MM = 1e-9;
const FEED = 9;

/** For each move: its velocity, acceleration and jerk limits by axis and its feed, its tolerance, and its path. */
function describeMoves(records, machine) {
  const moves = [];
  let [from, mode, toleranceMm, lowered] = [[0, 0, 0], "coupled", machine.pathToleranceMm, [{}, {}, {}]];
  for (const record of records) {
    if (record.op === "mode") mode = record.mode;
    if (record.op === "path") {
      toleranceMm = record.control === "blend" ? (record.toleranceMm ?? machine.pathToleranceMm) : EXACT_MM;
    }
    if (record.op === "limits") {
      lowered = lowered.map((old, i) => (record.axes?.includes("XYZ"[i]) === false ? old : { ...old, ...record }));
    }
    if (!isMotion(record)) continue;
    const kind = (record.mode ?? mode) === "fine" ? "fine" : record.op === "rapid" ? "rapid" : "feed";
    const limits = ["velocityMmPerS", "accelerationMmPerS2", "jerkMmPerS3"].flatMap((name) =>
      machine.axes.map((axis, i) => Math.min(axis[kind][name] ?? axis[name], lowered[i][name] ?? Infinity)),
    );
    const isAsphere = record.op === "asphere";
    moves.push({
      record,
      // An asphere's feed is that of X alone.
      limits: Float64Array.of(...limits, record.feed && !isAsphere ? record.feed / 60 : Infinity),
      toleranceMm: isAsphere ? EXACT_MM : toleranceMm,
      distance: distanceFrom(from, record),
    });
    from = xyz(record.to);
  }
  return { moves, writtenEndMm: from };
}

/**
 * Runs a plan, and returns the worst of each quantity as a fraction of its limit. `operate(planner, tick)` is called
 * after each tick; the distance from the path is taken on every `pathEvery`th.
 */
export function audit(unnumbered, { machine = REFERENCE_MACHINE, operate = undefined, pathEvery = 7 } = {}) {
  const records = numbered(unnumbered);
  const { moves, writtenEndMm } = describeMoves(records, machine);
  const planner = new Planner(records, machine);
  const { reference } = planner;
  const { positionMm } = reference;
  const rateHz = 1 / machine.periodSeconds;
  const [last, worst] = [new Float64Array(9), new Float64Array(10)];
  const [lowMm, highMm] = [new Float64Array(3), new Float64Array(3)];
  // A difference spans up to four ticks, and may be as large as the most generous of their limits.
  const recent = Array(4).fill(new Float64Array(10));
  const note = (index, value) => {
    if (Math.abs(value) <= worst[index] * recent[ticks % 4][index]) return;
    const most = Math.max(recent[0][index], recent[1][index], recent[2][index], recent[3][index]);
    worst[index] = Math.max(worst[index], Math.abs(value) / most);
  };
  const events = [];
  let [ticks, stray, begun, move] = [0, 0, 0];
  for (let next = planner.next(); next !== "end"; next = planner.next()) {
    if (next !== "tick") {
      events.push(next.sourceLine);
      continue;
    }
    let limits = move?.limits ?? recent[0];
    // Several moves may pass within one tick.
    while (reference.motion && reference.motion !== move?.record) {
      move = moves[begun++];
      limits = limits.map((limit, i) => Math.max(limit, move.limits[i]));
    }
    recent[ticks % 4] = limits;
    for (let i = 0; i < 3; i++) {
      const velocity = (positionMm[i] - last[i]) * rateHz;
      const acceleration = (velocity - last[3 + i]) * rateHz;
      note(i, velocity);
      note(3 + i, acceleration);
      note(6 + i, (acceleration - last[6 + i]) * rateHz);
      last[i] = positionMm[i];
      last[3 + i] = velocity;
      last[6 + i] = acceleration;
      lowMm[i] = Math.min(lowMm[i], positionMm[i]);
      highMm[i] = Math.max(highMm[i], positionMm[i]);
    }
    note(FEED, Math.sqrt(last[3] * last[3] + last[4] * last[4] + last[5] * last[5]));
    if (move && ticks % pathEvery === 0) {
      stray = Math.max(stray, move.distance(positionMm, move.toleranceMm) / move.toleranceMm);
    }
    ticks++;
    operate?.(planner, ticks);
  }
  const [velocity, acceleration, jerk] = [0, 3, 6].map((index) => Math.max(...worst.subarray(index, index + 3)));
  return {
    ...{ velocity, acceleration, jerk, feed: worst[FEED], stray, ticks, lowMm, highMm, events },
    missMm: Math.hypot(...writtenEndMm.map((mm, i) => mm - positionMm[i])),
    writtenEvents: records.filter((record) => !isMotion(record)).map(({ sourceLine }) => sourceLine),
  };
}

export function expectSound(findings) {
  // A difference of two positions carries their rounding.
  expect(findings.velocity).toBeLessThanOrEqual(1 + 1e-9);
  expect(findings.acceleration).toBeLessThanOrEqual(1);
  expect(findings.jerk).toBeLessThanOrEqual(1);
  expect(findings.stray).toBeLessThanOrEqual(1);
  expect(findings.missMm).toBeLessThanOrEqual(1e-12);
  expect(findings.events).toEqual(findings.writtenEvents);
}
