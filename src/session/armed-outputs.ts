// M62, M63, M67 and pulses act with the next move, which in a session may be that of a later command.
import { type IrRecord, isMotion, type Point } from "../lang/ir.js";
import { SkippedOutputs } from "../runtime/outputs/skipped-outputs.js";
import { REACHED_MM } from "../runtime/outputs/path-interval.js";
import { armedAs } from "../runtime/planner/path.js";

/** A pass that begins with the `armed` records, and at its end gives those for the next. */
export function* withArmed(
  armed: readonly IrRecord[],
  records: Iterable<IrRecord>,
  { x, y, z }: Point,
  atEnd: (armed: IrRecord[]) => void,
): Generator<IrRecord> {
  const outputs = new SkippedOutputs();
  const fromMm = Float64Array.of(x, y, z);
  let disabling: IrRecord[] = [];
  for (const part of [armed, records]) {
    for (const record of part) {
      if (isMotion(record)) {
        outputs.follow(fromMm, record);
        [fromMm[0], fromMm[1], fromMm[2]] = [record.to.x, record.to.y, record.to.z];
      } else if (outputs.takes(record) && armedAs(record) === "pulses")
        disabling = record.op === "disable" ? [record] : [];
      yield record;
    }
  }
  const left = [...outputs.restore()].filter((record) => armedAs(record) !== undefined);
  atEnd([...disabling, ...left.map(pastLastPulse)]);
}

/** A pulse at the very end of a command's path has been given, and the next command must not give it again. */
function pastLastPulse(record: IrRecord): IrRecord {
  const moved = record.op === "pulses" && record.doneMm ? { doneMm: record.doneMm + 2 * REACHED_MM } : {};
  return { ...record, ...moved, sourceLine: 1 };
}
