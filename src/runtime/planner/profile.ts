// The speed profile of one span: a ramp, a cruise and a ramp, from any state that the tool may be in.
import { bisect } from "../../models/bisect.js";
import type { PathLimits } from "./path-limits.js";
import { baseSpeed, coastSpeed, rampMm, rampSeconds, reachableSpeed } from "./ramp.js";

/** Motion along a span at one instant. */
export interface PathState {
  distanceMm: number;
  speedMmPerS: number;
  accelerationMmPerS2: number;
}

/** A time of constant jerk, with the state at its start. */
export interface Phase extends PathState {
  jerkMmPerS3: number;
  seconds: number;
}

export interface Goal {
  endMm: number;
  /** The speed to cruise at. At zero the profile stops as soon as it can, short of the end. */
  targetMmPerS: number;
  /** The speed to end at, as nearly as possible, and the speed that the end may on no account exceed. */
  exitMmPerS: number;
  safeExitMmPerS: number;
}

export interface Profile {
  phases: Phase[];
  end: PathState;
}

interface Shape {
  limits: PathLimits;
  peakMmPerS: number;
  exitMmPerS: number;
  cruiseSeconds: number;
}

/** What rounding may have added to a state that was planned right at a limit. */
const SLACK = 1e-9;
const BISECTIONS = 14;

/** The best profile that one of the sets of limits can give, or undefined if none can meet the goal from this state. */
export function planProfile(start: PathState, goal: Goal, limitSets: readonly PathLimits[]): Profile | undefined {
  let best: Shape | undefined;
  let bestSeconds = Infinity;
  for (const limits of limitSets) {
    const shape = fitShape(start, goal, limits);
    if (!shape) continue;
    const seconds = limitSets.length > 1 ? costSeconds(start, goal, shape, limitSets[0]) : 0;
    if (seconds < bestSeconds) {
      best = shape;
      bestSeconds = seconds;
    }
    // The later sets are no faster than the target, and allow less acceleration.
    if (limits.speedMmPerS >= goal.targetMmPerS) break;
  }
  return best && layOut(start, goal, best);
}

function fitShape(start: PathState, goal: Goal, limits: PathLimits): Shape | undefined {
  const { distanceMm, speedMmPerS: speed, accelerationMmPerS2: acceleration } = start;
  const top = limits.speedMmPerS;
  const rawCoast = coastSpeed(speed, acceleration, limits);
  if (Math.max(speed, rawCoast) > top * (1 + SLACK) || rawCoast < -top * SLACK) return undefined;
  if (Math.abs(acceleration) > limits.accelerationMmPerS2 * (1 + SLACK)) return undefined;
  const coast = Math.max(0, rawCoast);
  const roomMm = Math.max(0, goal.endMm - distanceMm);
  const spareMm = (peak: number, exit: number): number =>
    roomMm - rampMm(speed, acceleration, peak, limits) - rampMm(peak, 0, exit, limits);

  const target = Math.min(goal.targetMmPerS, top);
  let exit = Math.min(goal.exitMmPerS, target);
  if (exit > coast) exit = Math.min(exit, reachableSpeed(coast, roomMm, limits));
  if (spareMm(exit, exit) < 0) {
    const nearest = Math.min(coast, goal.safeExitMmPerS);
    if (spareMm(nearest, nearest) < 0) return undefined;
    exit = bisect(nearest, exit, BISECTIONS, (trial) => spareMm(trial, trial) >= 0);
  }

  let peak = Math.max(target, exit);
  if (spareMm(peak, exit) < 0) {
    const known = coast > exit && spareMm(coast, exit) >= 0 ? coast : exit;
    const wished = Math.min(peak, reachableSpeed(Math.max(coast, exit), roomMm, limits));
    peak = bisect(known, wished, BISECTIONS, (trial) => spareMm(trial, exit) >= 0);
  }
  const cruiseMm = spareMm(peak, exit);
  if (peak === 0 && target > 0 && cruiseMm > 0) return undefined;
  return { limits, peakMmPerS: peak, exitMmPerS: exit, cruiseSeconds: peak > 0 ? cruiseMm / peak : 0 };
}

/** About how long a shape takes, with the time that the next span will lose if it is entered too slowly. */
function costSeconds(start: PathState, goal: Goal, shape: Shape, strongest: PathLimits): number {
  const { limits, peakMmPerS, exitMmPerS, cruiseSeconds } = shape;
  const lack = Math.max(0, goal.exitMmPerS - exitMmPerS);
  const laterSeconds = lack > 0 ? (rampSeconds(lack, strongest) * lack) / goal.exitMmPerS : 0;
  const rampsSeconds =
    rampSeconds(peakMmPerS - start.speedMmPerS, limits) + rampSeconds(exitMmPerS - peakMmPerS, limits);
  return rampsSeconds + cruiseSeconds + laterSeconds;
}

function layOut(start: PathState, goal: Goal, { limits, peakMmPerS, exitMmPerS, cruiseSeconds }: Shape): Profile {
  const profile: Profile = { phases: [], end: start };
  addRamp(profile, peakMmPerS, limits);
  addPhase(profile, 0, cruiseSeconds);
  addRamp(profile, exitMmPerS, limits);
  if (peakMmPerS > 0 || goal.targetMmPerS > 0) profile.end.distanceMm = goal.endMm;
  return profile;
}

function addRamp(profile: Profile, target: number, limits: PathLimits): void {
  const { speedMmPerS: speed, accelerationMmPerS2: acceleration } = profile.end;
  const { accelerationMmPerS2: most, jerkMmPerS3: jerk } = limits;
  const sign = target >= coastSpeed(speed, acceleration, limits) ? 1 : -1;
  const change = Math.abs(target - baseSpeed(speed, acceleration, sign, limits));
  const peak = Math.min(most, Math.sqrt(change * jerk));
  addPhase(profile, sign * jerk, (peak - sign * acceleration) / jerk);
  if (peak === most) addPhase(profile, 0, change / most - most / jerk);
  addPhase(profile, -sign * jerk, peak / jerk);
  profile.end = { distanceMm: profile.end.distanceMm, speedMmPerS: target, accelerationMmPerS2: 0 };
}

function addPhase(profile: Profile, jerkMmPerS3: number, seconds: number): void {
  if (seconds <= 0) return;
  const { distanceMm, speedMmPerS, accelerationMmPerS2 } = profile.end;
  const phase = { distanceMm, speedMmPerS, accelerationMmPerS2, jerkMmPerS3, seconds };
  profile.phases.push(phase);
  profile.end = stateAfter(phase, seconds);
}

export function stateAfter(phase: Phase, t: number): PathState {
  const { distanceMm, speedMmPerS, accelerationMmPerS2, jerkMmPerS3 } = phase;
  return {
    distanceMm: distanceMm + t * (speedMmPerS + t * (accelerationMmPerS2 / 2 + (t * jerkMmPerS3) / 6)),
    speedMmPerS: speedMmPerS + t * (accelerationMmPerS2 + (t * jerkMmPerS3) / 2),
    accelerationMmPerS2: accelerationMmPerS2 + t * jerkMmPerS3,
  };
}
