// Records to plan, and the ticks that they give.
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
import { Planner } from "../../../src/runtime/planner/planner.js";

export const PERIOD = REFERENCE_MACHINE.periodSeconds;

export const rapid = (x, y = 0, z = 0) => ({ op: "rapid", to: { x, y, z } });
export const line = (mmPerS, x, y = 0, z = 0) => ({ op: "line", to: { x, y, z }, feed: mmPerS * 60 });
export const arc = (mmPerS, [x, y, z = 0], [centerX, centerY], turns = 1) => ({
  ...line(mmPerS, x, y, z),
  ...{ op: "arc", center: { x: centerX, y: centerY }, plane: "xy", turns },
});
export const blend = (toleranceMm) => ({ op: "path", control: "blend", toleranceMm });

export function numbered(records) {
  return records.map((record, index) => ({ ...record, sourceLine: index + 1 }));
}

/** Every tick, as [x, y, z], and every other record with the number of ticks before it. */
export function sample(records, operate = undefined) {
  const planner = new Planner(numbered(records), REFERENCE_MACHINE);
  const [ticks, events] = [[], []];
  for (let next = planner.next(); next !== "end"; next = planner.next()) {
    if (next === "tick") ticks.push([...planner.reference.positionMm]);
    else events.push({ record: next, ticks: ticks.length, atRest: planner.atRest });
    if (next === "tick") operate?.(planner, ticks.length);
  }
  return { ticks, events, seconds: ticks.length * PERIOD };
}

export function speedsOf(ticks) {
  return ticks.map((tick, n) => Math.hypot(...tick.map((mm, i) => mm - (ticks[n - 1]?.[i] ?? 0))) / PERIOD);
}

/** The least time for a move from rest to rest (Biagiotti and Melchiorri's double-S profile). */
export function optimalSeconds(mm, velocity, acceleration, jerk) {
  const ramp = (speed) =>
    speed * jerk <= acceleration ** 2 ? 2 * Math.sqrt(speed / jerk) : speed / acceleration + acceleration / jerk;
  if (velocity * ramp(velocity) <= mm) return mm / velocity + ramp(velocity);
  const jerkSeconds = Math.cbrt(mm / (2 * jerk));
  if (jerk * jerkSeconds <= acceleration) return 4 * jerkSeconds;
  const knee = acceleration ** 2 / jerk;
  return 2 * ramp((Math.sqrt(knee ** 2 + 4 * acceleration * mm) - knee) / 2);
}

/** `make(1)` to `make(count)`. */
export function times(count, make) {
  return Array.from({ length: count }, (_, index) => make(index + 1));
}
