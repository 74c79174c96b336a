// How the loop over links keeps time.
import { round } from "../../../models/digits.js";
import type { LoopResult } from "../../result.js";
import type { Latency } from "./trial-step.js";

/** Lateness is forgotten at this pace, so that gains stay low while the links are erratic. */
const RECOVERY_SECONDS = 0.2;

export interface LoopTiming extends Latency {
  /** The delay that the gains have to suit at present. */
  delaySeconds: number;
  /** The most commands that can be on their way while all is well, with a marker and one to spare. */
  mostUnanswered: number;
  /** A command leaves now, for a sample of this stamp, behind one that has waited so long for its answer. */
  count(nowSeconds: number, sampleSeconds: number, waitingSeconds: number): void;
  /** Latency is the mean time from a sample to the first one that shows its command; jitter, the spread of the period. */
  result(): LoopResult | undefined;
}

export function loopTiming(periodSeconds: number, { loopSeconds, replySeconds }: Latency): LoopTiming {
  let [commands, firstSeconds, lastSeconds, squaresS2, totalLateSeconds] = [0, 0, 0, 0, 0];
  return {
    loopSeconds,
    replySeconds,
    delaySeconds: loopSeconds,
    mostUnanswered: Math.ceil(replySeconds / periodSeconds) + 2,
    count(nowSeconds, sampleSeconds, waitingSeconds) {
      const lateSeconds = nowSeconds - sampleSeconds + Math.max(0, waitingSeconds - replySeconds);
      const rememberedSeconds = (this.delaySeconds - loopSeconds) * Math.exp(-periodSeconds / RECOVERY_SECONDS);
      this.delaySeconds = loopSeconds + Math.max(lateSeconds, rememberedSeconds);
      totalLateSeconds += lateSeconds;
      if (commands++ === 0) firstSeconds = nowSeconds;
      else squaresS2 += (nowSeconds - lastSeconds) ** 2;
      lastSeconds = nowSeconds;
    },
    result() {
      if (commands < 2) return undefined;
      const meanSeconds = (lastSeconds - firstSeconds) / (commands - 1);
      return {
        rateHz: round(1 / meanSeconds, 3),
        latencyMs: round(1000 * (loopSeconds + totalLateSeconds / commands), 3),
        jitterMs: round(1000 * Math.sqrt(Math.max(0, squaresS2 / (commands - 1) - meanSeconds ** 2)), 3),
      };
    },
  };
}
