import { type IrRecord, isMotion, type Motion } from "../lang/ir.js";
import type { MoveTracker } from "../runtime/move-tracker.js";
import type { Checks } from "./rule.js";

type Check = (record: IrRecord) => void | Promise<void>;

/** Gives each record to the checks that want it, and ends them. */
export async function dispatch(
  records: Iterable<IrRecord>,
  rules: readonly Checks[],
  move: MoveTracker,
): Promise<void> {
  const byOp = new Map<IrRecord["op"], Check[]>();
  function checksOf(record: IrRecord): Check[] {
    let checks = byOp.get(record.op);
    if (!checks) {
      const wanted = rules.flatMap((rule) => [isMotion(record) ? rule.motion : rule.directive, rule[record.op]]);
      byOp.set(record.op, (checks = wanted.filter(Boolean) as Check[]));
    }
    return checks;
  }

  let lastOp: Motion["op"] | undefined;
  let moveChecks: Check[] = [];
  for (const record of records) {
    if (isMotion(record)) {
      if (record.op !== lastOp) moveChecks = checksOf(record);
      lastOp = record.op;
      move.advance(record);
      for (let i = 0; i < moveChecks.length; i++) void moveChecks[i](record);
    } else {
      if (record.op === "mode") move.standingMode = record.mode;
      for (const check of checksOf(record)) {
        const pending = check(record);
        if (pending) await pending;
      }
    }
  }
  for (const rule of rules) {
    const pending = rule.end?.();
    if (pending) await pending;
  }
}
