// Holds what a motor tells of itself against the machine file, before anything moves.
import { type Channel, endsMm } from "../../machine/devices.js";
import { fixedPoint } from "../link/wire-text.js";
import type { MotorLimits, MotorState } from "./motor.js";

/** A scale is printed to a few digits only. */
const SCALE_TOLERANCE = 1e-3;

const text = (value: number): string => fixedPoint(value, 6);

export function limitProblems(channel: Channel, limits: MotorLimits): string[] {
  const { name, key, stated, stepsPerMm = Infinity, velocityMmPerS, rapid, feed } = channel;
  const [lowMm, highMm] = endsMm(channel);
  const problems: string[] = [];
  const slackMm = 0.5 / stepsPerMm + 1e-9;
  if (limits.travelMm && (lowMm < limits.travelMm[0] - slackMm || highMm > limits.travelMm[1] + slackMm))
    problems.push(
      `${name} would go from ${text(lowMm)} to ${text(highMm)} mm on its stage, which reaches ${limits.travelMm.map(text).join(" to ")} mm. Set ${key("zero")}, or the axis's min and max.`,
    );
  if (velocityMmPerS > (limits.speedMmPerS ?? Infinity) * (1 + 1e-6))
    problems.push(`The ${name} stage allows ${text(limits.speedMmPerS!)} mm/s at most. Lower the axis's velocity.`);
  const mostMmPerS2 = Math.max(rapid.accelerationMmPerS2, feed.accelerationMmPerS2);
  if (mostMmPerS2 > (limits.accelerationMmPerS2 ?? Infinity) * (1 + 1e-6))
    problems.push(
      `The ${name} stage allows ${text(limits.accelerationMmPerS2!)} mm/s2 at most. Lower the axis's accelerations.`,
    );
  if (limits.stepsPerMm && Math.abs(limits.stepsPerMm / stepsPerMm - 1) > SCALE_TOLERANCE) {
    const scale = stated.includes("step")
      ? `${key("step")} = "${text(1e6 / limits.stepsPerMm)} nm"`
      : `${key("steps_per_mm")} = ${text(limits.stepsPerMm)}`;
    problems.push(
      `The ${name} stage has a different step size from the one in the machine file. If it is the right stage, set ${scale}.`,
    );
  }
  return problems;
}

export function stateProblems({ name }: Channel, { homed, moving, fault }: MotorState): string[] {
  if (fault) return [`${fault.message} Fix the cause, and run \`mprog home\`.`];
  if (moving) return [`The ${name} stage is moving. Wait for it, and check that nothing else commands it.`];
  return homed ? [] : [`The ${name} stage is not homed. Run \`mprog home\`.`];
}
