// Where on the trajectory the controller is. It reports the segment that has started; the commanded position gives the
// tick within that, whatever the time base has been doing.
import { type ControllerProgress, PROGRESS_MODULUS } from "../../device.js";
import { Fault } from "../../fault.js";
import { COLUMN, type Trajectory } from "./trajectory.js";

/** The ticks of each segment that has been sent, by its number in the batch. Number 0 is the time before the start. */
export type SentSegments = ReadonlyMap<number, { from: number; to: number }>;

/** The last segment that has started, the tick, and by how much more than a tick's travel the command missed that tick's. */
export type TrajectoryPosition = { segment: number; tick: number; deviationMm: number };

/** Gives each next place. `indices` are the axes whose commands are known; where those cannot tell, `elapsedTicks` does. */
export function locator(
  trajectory: Trajectory,
  sent: SentSegments,
  indices: number[],
): (progress: ControllerProgress, elapsedTicks: number) => TrajectoryPosition {
  let [segment, tick] = [0, sent.get(0)!.to];
  const at = (tick: number, index: number): number => trajectory.get(tick, COLUMN.spline + index);
  const most = (mm: (index: number) => number): number => Math.max(...indices.map((index) => Math.abs(mm(index))));
  return ({ progress, commandedMm }, elapsedTicks) => {
    const number = segment + ((progress - (segment % PROGRESS_MODULUS) + PROGRESS_MODULUS) % PROGRESS_MODULUS);
    const ticks = sent.get(number);
    if (!ticks) {
      const message = `The controller reports segment ${progress}, which was not sent.`;
      throw new Fault("off-plan", `${message} Does a PLC write the progress variable?`);
    }
    // The variable is set a few cycles late, and read before the positions.
    const [first, last] = [Math.max(tick, ticks.from), (sent.get(number + 1) ?? ticks).to];
    const distanceMm = (tick: number): number => most((index) => at(tick, index) - commandedMm[index]);
    const travelMm = (to: number): number => most((index) => at(to, index) - at(tick, index));
    const stepMm = (): number => Math.max(travelMm(Math.max(first, tick - 1)), travelMm(Math.min(last, tick + 1)));

    [segment, tick] = [number, Math.max(first, Math.min(Math.round(tick + elapsedTicks), ticks.to))];
    while (tick < last && distanceMm(tick + 1) < distanceMm(tick)) tick++;
    while (tick > first && distanceMm(tick - 1) < distanceMm(tick)) tick--;
    if (distanceMm(tick) > stepMm() + 2e-6)
      for (let other = first; other <= last; other++) if (distanceMm(other) < distanceMm(tick)) tick = other;
    return { segment, tick, deviationMm: distanceMm(tick) - stepMm() };
  };
}
