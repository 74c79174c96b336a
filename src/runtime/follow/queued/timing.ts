import { round } from "../../../models/digits.js";
import type { LoopResult } from "../../result.js";
import type { Latency } from "./trial-step.js";

/** Lateness is forgotten at this pace, so that gains stay low while the links are erratic. */
const RECOVERY_SECONDS = 0.2;

/** How the loop keeps time. */
export class LoopTiming {
  readonly latency: Latency;
  private readonly periodSeconds: number;
  private lateSeconds = 0;
  private commands = 0;
  private firstSeconds = 0;
  private lastSeconds = 0;
  private squaresS2 = 0;
  private totalLateSeconds = 0;

  constructor(periodSeconds: number, latency: Latency) {
    this.periodSeconds = periodSeconds;
    this.latency = latency;
  }

  /** The delay that the gains have to suit at present. */
  get delaySeconds(): number {
    return this.latency.loopSeconds + this.lateSeconds;
  }

  /** The most commands that can be on their way while all is well, with a marker and one to spare. */
  get mostUnanswered(): number {
    return Math.ceil(this.latency.replySeconds / this.periodSeconds) + 2;
  }

  /** A command leaves now, for a sample of this stamp, behind one that has waited so long for its answer. */
  count(nowSeconds: number, sampleSeconds: number, waitingSeconds: number): void {
    const lateSeconds = nowSeconds - sampleSeconds + Math.max(0, waitingSeconds - this.latency.replySeconds);
    this.lateSeconds = Math.max(lateSeconds, this.lateSeconds * Math.exp(-this.periodSeconds / RECOVERY_SECONDS));
    this.totalLateSeconds += lateSeconds;
    if (this.commands++ === 0) this.firstSeconds = nowSeconds;
    else this.squaresS2 += (nowSeconds - this.lastSeconds) ** 2;
    this.lastSeconds = nowSeconds;
  }

  /** Latency is the mean time from a sample to the first one that shows its command; jitter, the spread of the period. */
  result(): LoopResult | undefined {
    const intervals = this.commands - 1;
    if (intervals < 1) return undefined;
    const meanSeconds = (this.lastSeconds - this.firstSeconds) / intervals;
    const rounded = (value: number): number => round(value, 3);
    return {
      rateHz: rounded(1 / meanSeconds),
      latencyMs: rounded(1000 * (this.latency.loopSeconds + this.totalLateSeconds / this.commands)),
      jitterMs: rounded(1000 * Math.sqrt(Math.max(0, this.squaresS2 / intervals - meanSeconds ** 2))),
    };
  }
}
