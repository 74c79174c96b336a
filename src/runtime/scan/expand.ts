// The one expansion of scans. Nothing after it knows of patterns.
import { type IrRecord, isMotion } from "../../lang/ir.js";
import { ScanConditions, type ScanSetup } from "./conditions.js";
import { pointsAreKnown } from "./geometry.js";
import { ScanPath } from "./path.js";

/** Follows each `scan` record with what `body` makes of it, which is all its motion unless given. */
export function* withScans(
  records: Iterable<IrRecord>,
  setup: ScanSetup,
  body: (path: ScanPath, conditions: ScanConditions) => Iterable<IrRecord> = allRecords,
): Generator<IrRecord> {
  const conditions = new ScanConditions(setup);
  for (const record of records) {
    yield record;
    if (isMotion(record)) continue;
    if (record.op !== "scan") conditions.onRecord(record);
    else if (pointsAreKnown(record, setup.tables)) yield* body(new ScanPath(record, conditions), conditions);
  }
}

export function* allRecords(path: ScanPath): Generator<IrRecord> {
  for (let leg = path.firstLeg; leg < path.legs; leg++) yield* path.leg(leg);
  yield path.home;
}

/** A few dozen records, however many points there are. */
export function outlineRecords(path: ScanPath): IrRecord[] {
  return [...path.outline().flatMap((leg) => path.leg(leg)), path.home];
}
