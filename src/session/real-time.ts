// A simulated stage answers at once, so a session holds it back to the pace of the wall clock.
import { setTimeout } from "node:timers/promises";
import type { Rig } from "../runtime/rig.js";

/** The shortest sleep that a timer gives. */
export const LEAD_MS = 1;
/** A real rig keeps its own time, and must never be held back because its crystal is a little fast. */
const CRYSTAL_SHARE = 0.001;
/** After the host has been busy, this much of the lost time is made up. */
const MOST_LAG_MS = 250;

/** Ties a simulation's time to the wall clock's. */
export class WallPace {
  /** The wall's time less the simulation's. */
  private behindMs = -Infinity;

  /** How far ahead of the wall clock the simulation would be, if it went on from `fromMs` to `toMs` at once. */
  leadMs(fromMs: number, toMs: number): number {
    const nowMs = performance.now();
    if (nowMs - fromMs - this.behindMs > MOST_LAG_MS) this.behindMs = nowMs - fromMs;
    return toMs + this.behindMs - nowMs;
  }

  /** The simulation has run at a speed of its own. */
  release(): void {
    this.behindMs = -Infinity;
  }
}

export function inRealTime(rig: Rig, periodSeconds: number, paced: () => boolean): Rig {
  const periodMs = 1000 * periodSeconds * (1 - CRYSTAL_SHARE);
  const [pace, clock] = [new WallPace(), { ms: 0 }];
  const exchange: Rig["exchange"] = (command, sensors) => {
    const exchanged = rig.exchange(command, sensors);
    if (!paced()) return exchanged;
    const leadMs = pace.leadMs(clock.ms, (clock.ms += periodMs));
    if (leadMs < LEAD_MS) return exchanged;
    return exchanged ? exchanged.then(() => setTimeout(LEAD_MS)) : setTimeout(leadMs);
  };
  return Object.create(rig, { exchange: { value: exchange } }) as Rig;
}
