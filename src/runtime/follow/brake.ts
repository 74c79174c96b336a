// The stop of last resort, for when the plan or the servo itself can no longer give a command.
import type { Machine } from "../../machine/machine.js";
import { NO_EVENTS, type Rig } from "../rig.js";
import type { ServoCycle } from "./servo-cycle.js";
import { clamp } from "../servo/clamp.js";

/** Slows the screws evenly along a straight line, within their limits, while the piezos hold their voltage. */
export async function brake(
  rig: Rig,
  cycle: ServoCycle,
  { axes, periodSeconds }: Machine,
  events = NO_EVENTS,
): Promise<void> {
  const { command, sensors, servo } = cycle;
  command.events = events;
  const stepsMm = servo.axes.map(({ screw }) => screw.stepMm || 0);
  const ticks = Math.max(
    ...axes.map(({ velocityMmPerS, rapid }, i) => {
      const mmPerS = Math.min(Math.abs(stepsMm[i]) / periodSeconds, velocityMmPerS);
      return mmPerS / rapid.accelerationMmPerS2 / periodSeconds;
    }),
  );
  for (let tick = 1; tick < ticks; tick++) {
    axes.forEach(({ minMm, maxMm }, i) => {
      command.coarseMm[i] = clamp(command.coarseMm[i] + stepsMm[i] * (1 - tick / ticks), minMm, maxMm);
    });
    await rig.exchange(command, sensors);
    command.events = NO_EVENTS;
  }
}
