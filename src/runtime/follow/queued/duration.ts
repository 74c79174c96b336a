// How long a program takes on devices, with nothing simulated.
import type { IrRecord } from "../../../lang/ir.js";
import type { Machine } from "../../../machine/machine.js";
import { goesToTargets, HOST_TIMED_MM_PER_S, slowLoopOf } from "../../../machine/slow-loop.js";
import { stepSeconds } from "../../../machine/targets.js";
import { plannedSeconds } from "../../planner/duration.js";
import { goesToDevice, moveReader } from "./move-reader.js";
import { MoveShape } from "./move-shape.js";
import { stepsOf } from "./steps.js";

/** The servo's plan will do, unless a stage stops at every target. What the links and settling take is left out. */
export function secondsOnDevices(records: Iterable<IrRecord>, machine: Machine): number {
  const spec = slowLoopOf(machine);
  if (spec.targets.length === 0) return plannedSeconds(records, machine);
  const reader = moveReader({ machine, records: () => records }, spec);
  let [seconds, toleranceMm]: [number, number?] = [0];
  for (let item = reader.take(); item; item = reader.take()) {
    if (!(item instanceof MoveShape)) {
      if (item.op === "dwell") seconds += item.seconds;
      if (item.op === "path") toleranceMm = item.toleranceMm;
    } else if (goesToTargets(spec, item)) {
      const [move, kind] = [item, item.motion.op === "rapid" ? "rapid" : "feed"] as const;
      const moved = spec.targets.filter(({ index }) => move.moves(index));
      const mmPerS2 = Math.min(...moved.map((channel) => channel[kind].accelerationMmPerS2));
      let from = 0;
      for (const to of stepsOf(spec, move, toleranceMm)) {
        const wholeMm = Math.hypot(...move.slopeAt((from + to) / 2));
        seconds += stepSeconds((to - from) * wholeMm, wholeMm / move.secondsAt((from + to) / 2, 1), mmPerS2);
        from = to;
      }
    } else seconds += item.secondsAt(0.5, 1, goesToDevice(spec, item) ? Infinity : HOST_TIMED_MM_PER_S);
  }
  return seconds;
}
