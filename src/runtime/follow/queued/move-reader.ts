// A program's records in order, with each move as its geometry, and a look at the one that comes next.
import { type IrRecord, isMotion, type Mode, modeOf, type Vector } from "../../../lang/ir.js";
import { goesToTargets, isDeviceTimed, type SlowLoopSpec } from "../../../machine/slow-loop.js";
import { Limits } from "../../planner/limits.js";
import type { Run } from "../../run.js";
import { MoveShape, shapesOf } from "./move-shape.js";

/** Up to a turn of 20° a device flows from one move into the next, and the laser can tell which of them the tool is on. */
const LEAST_TURN_COSINE = Math.cos((20 * Math.PI) / 180);

export interface MoveReader {
  /** Undefined at the program's end. */
  take(): MoveShape | IrRecord | undefined;
  /** Takes the next move if the device can flow into it from this one. */
  takeAfter(move: MoveShape): MoveShape | undefined;
}

export function moveReader(
  run: Pick<Run, "machine" | "records">,
  spec: SlowLoopSpec,
  fromMm: Vector = [0, 0, 0],
): MoveReader {
  let exactStop = false;

  function* shapes(): Generator<MoveShape | IrRecord, undefined> {
    const limits = new Limits(run.machine);
    let [positionMm, standing]: [Vector, Mode] = [fromMm, "coupled"];
    for (const record of run.records()) {
      if (isMotion(record)) {
        const mode = modeOf(record, standing);
        for (const move of shapesOf(positionMm, record, mode, limits.of(record, mode).velocityMmPerS)) {
          if (![0, 1, 2].some((index) => move.moves(index))) continue;
          positionMm = move.toMm;
          yield move;
        }
        continue;
      }
      yield record;
      if (record.op === "mode") standing = record.mode;
      if (record.op === "limits") limits.apply(record);
      if (record.op === "path") exactStop = record.control === "exact-stop";
    }
  }

  const items = shapes();
  let putBack: MoveShape | IrRecord | undefined;
  function take(): MoveShape | IrRecord | undefined {
    const item = putBack ?? items.next().value;
    putBack = undefined;
    return item;
  }
  return {
    take,
    takeAfter(move) {
      const next = take();
      const alike =
        next instanceof MoveShape &&
        next.mode === move.mode &&
        goesToDevice(spec, next, true) &&
        !goesToTargets(spec, next);
      const stops = move.continues
        ? move.endsInBend
        : exactStop || move.mode === "sequential" || move.motion.op === "asphere";
      if (alike && !stops && next.motion.op !== "asphere" && move.cosineTo(next) >= LEAST_TURN_COSINE) return next;
      putBack = next;
      return undefined;
    },
  };
}

/** `set limits` may have lowered an axis's speed to less than the device can give. */
export function goesToDevice(spec: SlowLoopSpec, move: MoveShape, underWay = false): boolean {
  return Math.min(...move.velocitiesMmPerS) >= spec.leastFeedMmPerS && isDeviceTimed(spec, move.motion, move, underWay);
}
