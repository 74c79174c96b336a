// Synchronised outputs on a controller that keeps the time. It sets them from its queue, as a segment starts.
import type { RecordOf } from "../../../lang/ir.js";
import { significant } from "../../../models/digits.js";
import { Fault } from "../../fault.js";

type Output = RecordOf<"output">;

export class QueuedLevels {
  /** Those whose move has yet to have a tick, and those that no segment has taken. */
  private readonly armed: Output[] = [];
  private readonly waiting: { tick: number; record: Output }[] = [];
  private readonly shortestTicks: number;
  private readonly periodSeconds: number;

  constructor(shortestTicks: number, periodSeconds: number) {
    this.shortestTicks = shortestTicks;
    this.periodSeconds = periodSeconds;
  }

  arm(record: Output): void {
    this.armed.push(record);
  }

  /** Their move starts after this tick. */
  place(tick: number): void {
    if (this.armed.length > 0) for (const record of this.armed.splice(0)) this.waiting.push({ tick, record });
  }

  /** Those of the segment that starts at a tick: all that are nearer to it than to the soonest that it can end. */
  take(from: number): Output[] {
    const taken: Output[] = [];
    while (this.waiting.length > 0 && this.waiting[0].tick < from + this.shortestTicks / 2) {
      const { record } = this.waiting.shift()!;
      if (taken.some(({ kind, output }) => kind === record.kind && output === record.output)) {
        const ms = significant(1000 * this.shortestTicks * this.periodSeconds, 2);
        const message = `Output ${record.output} changes twice within the controller's shortest segment of ${ms} ms.`;
        throw new Fault("link-too-slow", `${message} Lower the feed, or lengthen the move between the two.`, record);
      }
      taken.push(record);
    }
    return taken;
  }

  /** The tick at which that segment should end, if it lasts so long. */
  endFor(from: number): number {
    return Math.max(from + this.shortestTicks, this.waiting[0]?.tick ?? Infinity);
  }
}
