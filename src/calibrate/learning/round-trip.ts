// The program as a trial runs it.
import { type IrRecord, isMotion, type Mode, modeOf, type Point } from "../../lang/ir.js";
import { corners } from "../../runtime/approach.js";

const ZERO: Point = { x: 0, y: 0, z: 0 };
const RETURN_FEED_MM_PER_MIN = 60;
const ARRIVAL_SECONDS = 0.1;

/** Starts with `load`, and has it in the place of each `load learned`, so that the plan still stops there. */
export function* withLoad(records: Iterable<IrRecord>, load: IrRecord): Generator<IrRecord> {
  yield load;
  for (const record of records) {
    yield record.op === "load" && record.table === "learned" ? { ...load, sourceLine: record.sourceLine } : record;
  }
}

/**
 * Every run takes the place where it starts as machine zero, so a real stage must be back there before the next trial.
 * The piezo undoes its own moves; then the tool goes up to the highest Z that it has been at, across, and down.
 */
export function* withReturn(records: Iterable<IrRecord>): Generator<IrRecord> {
  let [at, screwsAt] = [ZERO, ZERO];
  let mode: Mode = "coupled";
  let clearanceMm = 0;
  let sourceLine = 1;
  for (const record of records) {
    yield record;
    if (record.sourceFile === undefined) sourceLine = record.sourceLine;
    if (record.op === "mode") mode = record.mode;
    if (!isMotion(record)) continue;
    const { x, y, z } = record.to;
    if (modeOf(record, mode) !== "fine") {
      screwsAt = { x: screwsAt.x + (x - at.x), y: screwsAt.y + (y - at.y), z: screwsAt.z + (z - at.z) };
    }
    at = record.to;
    clearanceMm = Math.max(clearanceMm, z);
  }
  const stop = { op: "dwell", seconds: ARRIVAL_SECONDS, sourceLine } as const;
  const feed = RETURN_FEED_MM_PER_MIN;
  yield { op: "disable", feature: "learned", sourceLine };
  yield* [{ op: "line", to: screwsAt, mode: "fine", feed, sourceLine }, stop] as const;
  yield { op: "mode", mode: "coupled", sourceLine };
  for (const to of corners(screwsAt, ZERO, clearanceMm)) yield* [{ op: "rapid", to, sourceLine }, stop] as const;
}
