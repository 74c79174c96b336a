// Covers the set points with as few PVT segments as keep every tick within the tolerance.
//
// A segment is the cubic that has the given position and velocity at both ends. On a straight move the plan is itself
// made of cubics, so segments end near the places where its jerk changes; on a curve their length goes as the fourth
// root of the tolerance.
import { AXES } from "../../../lang/ir.js";
import { formatLength } from "../../../lang/units.js";
import { channelsOf } from "../../../machine/devices.js";
import { type Machine, type MotionLimits, withAxes } from "../../../machine/machine.js";
import { round } from "../../../models/digits.js";
import type { PvtSegment } from "../../device.js";
import { Fault } from "../../fault.js";
import { clamp } from "../../servo/clamp.js";
import { type ControllerAxis, controllerAxes } from "./controller-axes.js";
import type { QueuedLevels } from "./queued-levels.js";
import { COLUMN, type Trajectory } from "./trajectory.js";

/** The controller must calculate each move while the one before runs. */
export const SHORTEST_SEGMENT_SECONDS = 0.001;
/** Progress is confirmed a segment at a time, and this keeps that fine enough. */
export const LONGEST_SEGMENT_SECONDS = 0.1;
/** The time base neither stretches nor holds a dwell, so a shortest segment, at which a hold can catch, follows each. */
const LONGEST_DWELL_SECONDS = 0.2;

export interface FittedSegment extends PvtSegment {
  /** Ticks. It starts at `from`, where the one before ended. */
  from: number;
  to: number;
  /** The time in which the time base can bring it to rest within the feed moves' acceleration. */
  rampSeconds: number;
}

/**
 * The machine that the planner is given. The path tolerance is split between its corners and the segments, and jerk
 * is held to what the shortest segment can follow: a jerk that turns from J to −J inside it errs by J·h³/96.
 */
export function plannedMachine(machine: Machine): Machine {
  const pathToleranceMm = machine.pathToleranceMm / 2;
  // A stage that counts steps is followed to a step, of which rounding takes half.
  const halfStepMm = Math.min(...channelsOf(machine, "coarse").map(({ stepsPerMm = Infinity }) => 0.5 / stepsPerMm));
  const mostJerk = (48 * Math.max(pathToleranceMm, halfStepMm)) / (shortestTicks(machine) * machine.periodSeconds) ** 3;
  const gentle = (it: MotionLimits): MotionLimits => ({ ...it, jerkMmPerS3: Math.min(it.jerkMmPerS3, mostJerk) });
  const planned = { ...machine, pathToleranceMm };
  return withAxes(planned, (it) => ({ rapid: gentle(it.rapid), feed: gentle(it.feed), fine: gentle(it.fine) }));
}

export function shortestTicks({ periodSeconds, devices }: Machine): number {
  const seconds = devices.find(({ buffers }) => buffers)?.buffers!.pointSeconds ?? SHORTEST_SEGMENT_SECONDS;
  return Math.max(2, Math.ceil(seconds / periodSeconds - 1e-9));
}

export interface PvtFitter {
  /** Whether the trajectory reaches far enough for `next`. One that has come to rest does, with two shortest segments. */
  hasEnough(): boolean;
  /** Nothing once the whole trajectory is covered. */
  next(): FittedSegment | undefined;
}

/** `machine` is the planned one. */
export function pvtFitter(trajectory: Trajectory, machine: Machine, queued: QueuedLevels): PvtFitter {
  const { axes, periodSeconds } = machine;
  const shortest = shortestTicks(machine);
  const longest = Math.max(2 * shortest, Math.round(LONGEST_SEGMENT_SECONDS / periodSeconds));
  const longestStill = Math.ceil(LONGEST_DWELL_SECONDS / periodSeconds) + shortest;
  const channels = controllerAxes(machine);
  for (const channel of channels) channel.position = channel.nearest(trajectory.get(0, channel.column));
  /** The tick at which the last segment ended, and whether that was a dwell. */
  let [from, dwells] = [0, false];

  /** The last tick of the longest segment that fits. */
  function reach(): number {
    const still = stillTicks();
    dwells = still > 2 * shortest && !dwells;
    if (still > 2 * shortest) return from + (dwells ? still - shortest : shortest);

    const fits = (to: number): boolean => channels.every((it) => stray(it, to, false) <= it.tolerance);
    const last = Math.min(trajectory.last, queued.endFor(from));
    let beyond = from + longest >= last ? last : Math.min(from + longest, last - shortest);
    if (fits(beyond)) return beyond;
    let to = from + shortest;
    for (beyond = Math.min(beyond, last - shortest + 1); beyond - to > 1;) {
      const middle = Math.floor((to + beyond) / 2);
      [to, beyond] = fits(middle) ? [middle, beyond] : [to, middle];
    }
    return to;
  }

  /** For how long a dwell lets everything stay where it is. */
  function stillTicks(): number {
    const stays = (tick: number): boolean =>
      trajectory.recordAt(tick)?.op === "dwell" &&
      channels.every(
        (it) => it.velocity === 0 && Math.abs(trajectory.get(tick, it.column) - it.position) < it.tolerance,
      );
    let ticks = 0;
    while (ticks < Math.min(trajectory.last - from, longestStill) && stays(from + ticks + 1)) ticks++;
    return ticks;
  }

  function commit(to: number): FittedSegment {
    const points: PvtSegment["points"] = [];
    for (const channel of channels) {
      const deviationMm = channel.leads ? stray(channel, to, true) : 0;
      if (!(deviationMm <= channel.tolerance)) {
        const message = `The shortest PVT segment would stray ${formatLength(deviationMm)} from the plan in ${AXES[channel.index]}.`;
        const remedy = "Lower the feed, or raise the machine's path tolerance.";
        throw new Fault("path-too-sharp", `${message} ${remedy}`, trajectory.recordAt(to));
      }
      const [position, velocity] = endAt(channel, to);
      const moves = position !== channel.position || velocity !== 0 || channel.velocity !== 0;
      Object.assign(channel, { position, velocity });
      if (moves) points.push({ ...channel });
    }
    if (points.length === 0 && !dwells) points.push({ ...channels[0] });
    let rampSeconds = 0;
    for (const { index, feed } of axes) {
      for (let tick = from; tick < to; tick++) {
        const stepMm = trajectory.get(tick + 1, COLUMN.plan + index) - trajectory.get(tick, COLUMN.plan + index);
        rampSeconds = Math.max(rampSeconds, Math.abs(stepMm) / periodSeconds / feed.accelerationMmPerS2);
      }
    }
    const segment = { from, to, seconds: (to - from) * periodSeconds, points, dwells, rampSeconds };
    from = to;
    return segment;
  }

  /** How far the segment to `to` strays from the set points. Unless its values are to be kept, it ends at the first miss. */
  function stray(channel: ControllerAxis, to: number, keep: boolean): number {
    const { column, index, position, velocity, tolerance, low, high } = channel;
    const [ticks, [endPosition, endVelocity]] = [to - from, endAt(channel, to)];
    const seconds = ticks * periodSeconds;
    const [rise, early, late] = [endPosition - position, velocity * seconds, endVelocity * seconds];
    const [square, cube] = [3 * rise - 2 * early - late, early + late - 2 * rise];
    let worst = 0;
    for (let tick = 1; tick <= ticks && (keep || worst <= tolerance); tick++) {
      const part = tick / ticks;
      const value = position + part * (early + part * (square + part * cube));
      if (value < low - 1e-9 || value > high + 1e-9) return Infinity;
      worst = Math.max(worst, Math.abs(value - trajectory.get(from + tick, column)));
      if (keep) trajectory.set(from + tick, COLUMN.spline + index, value);
    }
    return worst;
  }

  /** Velocity is by the five-point rule, which is exact for a cubic. Next to a standstill it is zero, as is a dwell's drift. */
  function endAt(channel: ControllerAxis, tick: number): [position: number, velocity: number] {
    const { column, decimals, tolerance, low, high, nearest } = channel;
    if (dwells) return [channel.position, 0];
    const at = (offset: number): number => trajectory.get(tick + offset, column);
    const position = nearest(at(0));
    const velocity = (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * periodSeconds);
    const drifts =
      trajectory.recordAt(tick)?.op === "dwell" && Math.abs(velocity) * LONGEST_SEGMENT_SECONDS < tolerance;
    if (drifts || at(0) === at(1) || at(0) === at(-1)) return [position, 0];
    // Any faster, and even the shortest cubic could carry a screw past the end of its travel.
    const fastest = (3 * Math.min(position - low, high - position)) / (shortest * periodSeconds);
    return [position, round(clamp(velocity, -fastest, fastest), decimals - 1)];
  }

  return {
    hasEnough: () => trajectory.last >= from + longestStill + shortest,
    next() {
      if (from >= trajectory.last) return undefined;
      const levels = queued.take(from);
      return { ...commit(reach()), ...(levels.length > 0 && { levels }) };
    },
  };
}
