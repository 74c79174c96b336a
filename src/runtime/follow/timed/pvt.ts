// Covers the set points with as few PVT segments as keep every tick within the tolerance.
//
// A segment is the cubic that has the given position and velocity at both ends. On a straight move the plan is itself
// made of cubics, so segments end near the places where its jerk changes; on a curve their length goes as the fourth
// root of the tolerance.
import { AXES } from "../../../lang/ir.js";
import { formatLength } from "../../../lang/units.js";
import type { Machine, MotionLimits } from "../../../machine/machine.js";
import { round } from "../../../models/digits.js";
import type { Segment } from "../../device.js";
import { Fault } from "../../fault.js";
import { COLUMN, type Trajectory } from "./trajectory.js";

/** The controller must calculate each move while the one before runs. */
export const SHORTEST_SEGMENT_SECONDS = 0.001;
/** Progress is confirmed a segment at a time, and this keeps that fine enough. */
export const LONGEST_SEGMENT_SECONDS = 0.1;
/** The time base neither stretches nor holds a dwell, so a shortest segment, at which a hold can catch, follows each. */
const LONGEST_DWELL_SECONDS = 0.2;

export interface FittedSegment extends Segment {
  /** Ticks. It starts at `from`, where the one before ended. */
  from: number;
  to: number;
  /** The time in which the time base can bring it to rest within the feed moves' acceleration. */
  rampSeconds: number;
}

/** One of the controller's axes, with its position and velocity at the end of the last segment, as they were sent. */
type Channel = Segment["points"][0] & { column: number; tolerance: number };

/**
 * The machine that the planner is given. The path tolerance is split between its corners and the segments, and jerk
 * is held to what the shortest segment can follow: a jerk that turns from J to −J inside it errs by J·h³/96.
 */
export function plannedMachine(machine: Machine): Machine {
  const pathToleranceMm = machine.pathToleranceMm / 2;
  const mostJerk = (48 * pathToleranceMm) / (shortestTicks(machine) * machine.periodSeconds) ** 3;
  const gentle = (it: MotionLimits): MotionLimits => ({ ...it, jerkMmPerS3: Math.min(it.jerkMmPerS3, mostJerk) });
  const axes = machine.axes.map((it) => ({
    ...it,
    rapid: gentle(it.rapid),
    feed: gentle(it.feed),
    fine: gentle(it.fine),
  }));
  return { ...machine, pathToleranceMm, axes };
}

function shortestTicks({ periodSeconds }: Machine): number {
  return Math.max(2, Math.ceil(SHORTEST_SEGMENT_SECONDS / periodSeconds - 1e-9));
}

export class PvtFitter {
  readonly shortestTicks: number;
  /** The trajectory must reach this far past `fitted`, unless it has come to rest. */
  readonly lookaheadTicks: number;
  /** The tick at which the last segment ended. */
  fitted = 0;
  private dwelt = false;
  private readonly longestTicks: number;
  private readonly trajectory: Trajectory;
  private readonly channels: Channel[];
  private readonly machine: Machine;

  /** `machine` is the planned one. */
  constructor(trajectory: Trajectory, machine: Machine) {
    const { axes, periodSeconds, pathToleranceMm } = machine;
    this.trajectory = trajectory;
    this.machine = machine;
    this.shortestTicks = shortestTicks(machine);
    this.longestTicks = Math.max(2 * this.shortestTicks, Math.round(LONGEST_SEGMENT_SECONDS / periodSeconds));
    this.lookaheadTicks = Math.ceil(LONGEST_DWELL_SECONDS / periodSeconds) + 2 * this.shortestTicks;
    this.channels = (["sensor", "coarse", "piezo"] as const).flatMap((role) =>
      axes.map(({ index, piezo }) => {
        const unitsPerMm = role === "piezo" ? (piezo.maxVolts - piezo.minVolts) / piezo.strokeMm : 1;
        // The laser's set points are the path. The others only keep the piezo's work small, so they can be looser.
        const tolerance = pathToleranceMm * unitsPerMm * (role === "sensor" ? 1 / Math.sqrt(axes.length) : 8);
        const decimals = Math.max(1, Math.ceil(-Math.log10(tolerance / 2)));
        return { role, index, column: COLUMN[role] + index, tolerance, decimals, position: 0, velocity: 0 };
      }),
    );
  }

  /** The next segment. A trajectory that has come to rest must end with twice the shortest segment of stillness. */
  next(): FittedSegment {
    const { fitted: from, shortestTicks, trajectory } = this;
    const stillTicks = this.stillTicks();
    this.dwelt = stillTicks > 2 * shortestTicks && !this.dwelt;
    if (this.dwelt) return this.commit(from + stillTicks - shortestTicks);
    if (stillTicks > 2 * shortestTicks) return this.commit(from + shortestTicks);

    const fits = (to: number): boolean => this.channels.every((it) => this.stray(it, to, false) <= it.tolerance);
    let to = Math.min(from + this.longestTicks, trajectory.last);
    if (to < trajectory.last) to = Math.min(to, trajectory.last - shortestTicks);
    if (fits(to)) return this.commit(to);
    let beyond = Math.min(to, trajectory.last - shortestTicks + 1);
    for (to = from + shortestTicks; beyond - to > 1;) {
      const middle = Math.floor((to + beyond) / 2);
      if (fits(middle)) to = middle;
      else beyond = middle;
    }
    return this.commit(to);
  }

  /** For how long a dwell lets everything stay where it is. */
  private stillTicks(): number {
    const { trajectory, channels, fitted } = this;
    const last = Math.min(trajectory.last, fitted + this.lookaheadTicks - this.shortestTicks);
    const stays = (tick: number): boolean =>
      trajectory.recordAt(tick)?.op === "dwell" &&
      channels.every(
        (it) => it.velocity === 0 && Math.abs(trajectory.get(tick, it.column) - it.position) < it.tolerance,
      );
    let tick = fitted;
    while (tick < last && stays(tick + 1)) tick++;
    return tick - fitted;
  }

  private commit(to: number): FittedSegment {
    const { fitted: from, dwelt, machine, trajectory } = this;
    const points: Segment["points"] = [];
    for (const channel of this.channels) {
      const strayMm = channel.role === "sensor" ? this.stray(channel, to, true) : 0;
      if (!(strayMm <= channel.tolerance)) throw this.tooSharp(channel, to, strayMm);
      const [position, velocity] = this.endAt(channel, to);
      const moves = position !== channel.position || velocity !== 0 || channel.velocity !== 0;
      Object.assign(channel, { position, velocity });
      if (moves) points.push({ ...channel });
    }
    if (points.length === 0 && !dwelt) points.push({ ...this.channels[0] });
    let rampSeconds = 0;
    for (const { index, feed } of machine.axes) {
      for (let tick = from; tick < to; tick++) {
        const stepMm = trajectory.get(tick + 1, COLUMN.plan + index) - trajectory.get(tick, COLUMN.plan + index);
        rampSeconds = Math.max(rampSeconds, Math.abs(stepMm) / machine.periodSeconds / feed.accelerationMmPerS2);
      }
    }
    this.fitted = to;
    return { from, to, seconds: (to - from) * machine.periodSeconds, points, dwells: dwelt, rampSeconds };
  }

  /** How far the segment to `to` strays from the set points. Unless its values are to be kept, it ends at the first miss. */
  private stray(channel: Channel, to: number, keep: boolean): number {
    const { trajectory, fitted: from } = this;
    const { column, position, tolerance } = channel;
    const [ticks, [endPosition, endVelocity]] = [to - from, this.endAt(channel, to)];
    const seconds = ticks * this.machine.periodSeconds;
    const [rise, early, late] = [endPosition - position, channel.velocity * seconds, endVelocity * seconds];
    const [square, cube] = [3 * rise - 2 * early - late, early + late - 2 * rise];
    let worst = 0;
    for (let tick = 1; tick <= ticks && (keep || worst <= tolerance); tick++) {
      const part = tick / ticks;
      const value = position + part * (early + part * (square + part * cube));
      worst = Math.max(worst, Math.abs(value - trajectory.get(from + tick, column)));
      if (keep) trajectory.set(from + tick, COLUMN.spline + column, value);
    }
    return worst;
  }

  /** Velocity is by the five-point rule, which is exact for a cubic. Next to a standstill it is zero, as is a dwell's drift. */
  private endAt(
    { column, decimals, position, tolerance }: Channel,
    tick: number,
  ): [position: number, velocity: number] {
    if (this.dwelt) return [position, 0];
    const at = (offset: number): number => this.trajectory.get(tick + offset, column);
    const velocity = (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * this.machine.periodSeconds);
    const drifts =
      this.trajectory.recordAt(tick)?.op === "dwell" && Math.abs(velocity) * LONGEST_SEGMENT_SECONDS < tolerance;
    return [round(at(0), decimals), drifts || at(0) === at(1) || at(0) === at(-1) ? 0 : round(velocity, decimals - 1)];
  }

  private tooSharp({ index }: Channel, tick: number, strayMm: number): Fault {
    const message = `The shortest PVT segment would stray ${formatLength(strayMm)} from the plan in ${AXES[index]}.`;
    const remedy = "Lower the feed, or raise the machine's path tolerance.";
    return new Fault("path-too-sharp", `${message} ${remedy}`, this.trajectory.recordAt(tick));
  }
}
