// What a session tells of its machine, and of the state that it is in.
import { toWork } from "../lang/interpreter/coordinates.js";
import { modesIn } from "../lang/interpreter/snapshot.js";
import { ranOn } from "../job.js";
import { sourceLineOf } from "../runtime/judge/gauge.js";
import type { Commands, CommandSetup } from "./commands.js";
import type { Monitor } from "./monitor.js";
import type { MachineInfo, Status } from "./types.js";

export function machineInfo({ machine, rig, emulated }: CommandSetup): MachineInfo {
  const axes = machine.axes.map(({ name, minMm, maxMm, velocityMmPerS: maxSpeedMmPerSecond }) => {
    return { name, minMm, maxMm, maxSpeedMmPerSecond };
  });
  return { name: machine.name, ...ranOn({ machine, rig, emulated }), simulated: rig === "sim" || emulated, axes };
}

export function statusOf(
  { retained, executor: { fault } }: Commands,
  monitor: Monitor,
  activity: Pick<Status, "state" | "feedOverride" | "file" | "line">,
): Status {
  const [x, y, z] = monitor.measuredMm;
  const work = toWork(retained.memory.state, { x, y, z });
  return {
    ...activity,
    ...monitor.readings(),
    workMm: monitor.byAxis([work.x, work.y, work.z]),
    modes: modesIn(retained.memory.state),
    fault: fault ? { code: fault.code, ...sourceLineOf(fault.record), message: fault.message } : null,
  };
}
