import { type IrRecord, isMotion, type Motion } from "../lang/ir.js";
import type { TimeSlicer } from "../lang/time-slicer.js";
import { IDLE } from "../lang/program.js";
import type { Scan } from "../lang/scan.js";
import type { MoveTracker } from "../runtime/move-tracker.js";
import type { ScanConditions } from "../runtime/scan/conditions.js";
import { outlineRecords } from "../runtime/scan/expand.js";
import { pointsAreKnown } from "../runtime/scan/geometry.js";
import { ScanPath } from "../runtime/scan/path.js";
import type { Checks } from "./rule.js";

type Check = (record: IrRecord) => void | Promise<void>;

/** Gives each record to the checks that want it, and ends them. */
export async function dispatch(
  records: Iterable<IrRecord>,
  rules: readonly Checks[],
  move: MoveTracker,
  conditions: ScanConditions,
  slicer?: TimeSlicer,
): Promise<void> {
  const byOp = new Map<IrRecord["op"], Check[]>();
  function checksOf(record: IrRecord): Check[] {
    let checks = byOp.get(record.op);
    if (!checks) {
      const wanted: unknown[] = [];
      for (const rule of rules) wanted.push(isMotion(record) ? rule.motion : rule.directive, rule[record.op]);
      byOp.set(record.op, (checks = wanted.filter(Boolean) as Check[]));
    }
    return checks;
  }

  /** Rules about a move's own words, such as its F, do not see the moves of a scan. */
  async function followScan(scan: Scan): Promise<void> {
    if (!pointsAreKnown(scan, conditions.setup.tables)) return;
    const path = new ScanPath(scan, conditions);
    for (const rule of rules) rule.scanPath?.(path);
    const motions = outlineRecords(path).filter(isMotion);
    for (const motion of motions) {
      move.scan = motion === motions.at(-1) ? undefined : path;
      move.advance(motion);
      for (const rule of rules) rule.motion?.(motion);
    }
    if (scan.withinMm !== undefined) for (const rule of rules) await rule.settle?.(path.settle);
  }

  let lastOp: Motion["op"] | undefined;
  let moveChecks: Check[] = [];
  for (const record of records) {
    if (slicer?.due) await slicer.turn();
    if (isMotion(record)) {
      if (record.op !== lastOp) moveChecks = checksOf(record);
      lastOp = record.op;
      move.advance(record);
      for (let i = 0; i < moveChecks.length; i++) void moveChecks[i](record);
    } else if (record !== IDLE) {
      if (record.op === "mode") move.defaultMode = record.mode;
      for (const check of checksOf(record)) {
        const pending = check(record);
        if (pending) await pending;
      }
      if (record.op === "scan") await followScan(record);
      else conditions.onRecord(record);
    }
  }
  for (const rule of rules) {
    const pending = rule.end?.();
    if (pending) await pending;
  }
}
