// An override above 100 % must not ask more of the outputs than they can give. Lint has judged the programmed feed.
import type { Motion, RecordOf } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import type { HalfTurn } from "./turn-curve.js";

/** What a scan may add to the moves that it makes. No program can write these. */
export type ScanMotion = Motion & { mostOverride?: number; turn?: HalfTurn };

/** The highest override that a move takes. It is never under 1, so it changes no plan at the programmed feed. */
export function mostOverrideOf(move: ScanMotion, pulses: RecordOf<"pulses"> | undefined, { outputs }: Machine): number {
  if (move.turn) return 1;
  if (!pulses) return Math.max(1, move.mostOverride ?? Infinity);
  // An asphere's feed is not its speed along the path.
  if (move.op === "rapid" || move.op === "asphere") return 1;
  const periodSeconds = Math.max(1 / outputs.maxRateHz, pulses.widthSeconds + outputs.minWidthSeconds);
  return Math.max(1, pulses.everyMm / periodSeconds / (move.feed / 60));
}
