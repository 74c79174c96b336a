// A simulated stage answers at once, so a session holds it back to the pace of the wall clock.
import { setTimeout } from "node:timers/promises";
import type { Rig } from "../runtime/rig.js";

/** The shortest sleep that a timer gives. */
const LEAD_MS = 1;
/** A real rig keeps its own time, and must never be held back because its crystal is a little fast. */
const CRYSTAL_SHARE = 0.001;
/** After the host has been busy, this much of the lost time is made up. */
const MOST_LAG_MS = 250;

export function inRealTime(rig: Rig, periodSeconds: number, paced: () => boolean): Rig {
  const periodMs = 1000 * periodSeconds * (1 - CRYSTAL_SHARE);
  const clock = { dueMs: performance.now() };
  const exchange: Rig["exchange"] = (command, sensors) => {
    const exchanged = rig.exchange(command, sensors);
    if (!paced()) return exchanged;
    const nowMs = performance.now();
    if (nowMs - clock.dueMs > MOST_LAG_MS) clock.dueMs = nowMs;
    clock.dueMs += periodMs;
    if (clock.dueMs - nowMs < LEAD_MS) return exchanged;
    return exchanged ? exchanged.then(() => setTimeout(LEAD_MS)) : setTimeout(clock.dueMs - nowMs);
  };
  return Object.create(rig, { exchange: { value: exchange } }) as Rig;
}
