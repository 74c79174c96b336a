// Where on the trajectory the controller is. It reports the segment that has started; the commanded position gives the
// tick within that, whatever the time base has been doing.
import { type Progress, PROGRESS_MODULUS } from "../../device.js";
import { Fault } from "../../fault.js";
import { COLUMN, type Trajectory } from "./trajectory.js";

/** The ticks of each segment that has been sent, by its number in the batch. Number 0 is the time before the start. */
export type SentLines = ReadonlyMap<number, { from: number; to: number }>;

export class Locator {
  /** The last line that is known to have started, and the last tick that is known to have been reached. */
  line = 0;
  tick: number;
  /** By how much more than one tick's travel the commanded position missed that tick's. */
  strayMm = 0;
  private readonly trajectory: Trajectory;
  private readonly lines: SentLines;
  private readonly indices: number[];

  /** `indices` are the axes whose commanded positions will be known. */
  constructor(trajectory: Trajectory, lines: SentLines, indices: number[]) {
    this.trajectory = trajectory;
    this.lines = lines;
    this.indices = indices;
    this.tick = lines.get(0)!.to;
  }

  /** Where the position cannot tell, as in a dwell, `elapsedTicks` does. */
  locate({ progress, commandedMm }: Progress, elapsedTicks: number): void {
    const number = this.line + ((progress - (this.line % PROGRESS_MODULUS) + PROGRESS_MODULUS) % PROGRESS_MODULUS);
    const line = this.lines.get(number);
    if (!line)
      throw new Fault(
        "off-plan",
        `The controller reports segment ${progress}, which was not sent. Does a PLC write the progress variable?`,
      );
    this.line = number;
    // The variable is set a few cycles late, and read before the positions.
    const [first, last] = [Math.max(this.tick, line.from), (this.lines.get(number + 1) ?? line).to];
    const at = (tick: number, index: number): number => this.trajectory.get(tick, COLUMN.spline + index);
    const most = (mm: (index: number) => number): number =>
      Math.max(...this.indices.map((index) => Math.abs(mm(index))));
    const distanceMm = (tick: number): number => most((index) => at(tick, index) - commandedMm[index]);
    const stepMm = (tick: number): number =>
      Math.max(
        ...[Math.max(first, tick - 1), Math.min(last, tick + 1)].map((to) => most((i) => at(to, i) - at(tick, i))),
      );
    const guess = Math.max(first, Math.min(Math.round(this.tick + elapsedTicks), line.to));

    let tick = guess;
    while (tick < last && distanceMm(tick + 1) < distanceMm(tick)) tick++;
    while (tick > first && distanceMm(tick - 1) < distanceMm(tick)) tick--;
    if (distanceMm(tick) > stepMm(tick) + 2e-6) {
      for (let other = first; other <= last; other++) if (distanceMm(other) < distanceMm(tick)) tick = other;
    }
    this.tick = tick;
    this.strayMm = distanceMm(tick) - stepMm(tick);
  }
}
