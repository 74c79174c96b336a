// Cuts a move into the steps that point-to-point stages make, each from rest to rest. Nothing holds such axes together,
// so all that is known of a step is that the tool stays in the box between its ends.
import type { SlowLoopSpec } from "../../../machine/slow-loop.js";
import { leastToleranceMm, deviationMm } from "../../../machine/targets.js";
import { Fault } from "../../fault.js";
import { UNATTENDED } from "../../run.js";
import type { MoveShape } from "./move-shape.js";

/** A stage that follows paths is given no more at once than on a machine of its own, and in a jog nor is any other. */
const SHORT_STEP_SECONDS = 0.25;
/** Of a curve's tolerance, this share goes to its chords' sag. */
const SAG_SHARE = 0.25;

/** The share of the move at which each step ends. A rapid or a lone axis is one step. */
export function* stepsOf(
  { screws, targets }: SlowLoopSpec,
  move: MoveShape,
  toleranceMm = 0,
  operator = UNATTENDED,
): Generator<number> {
  const { jogging = false } = operator;
  const { motion } = move;
  const moved = screws.filter(({ index }) => move.moves(index));
  const alone = motion.op === "line" && [0, 1, 2].filter((i) => move.moves(i)).length === 1;
  const free = jogging || alone || motion.op === "rapid";
  if (!free && toleranceMm < leastToleranceMm(moved))
    throw new Fault("path-too-sharp", "Point-to-point stages cannot keep to this path within its G64 P.", motion);
  const roomMm = free ? Infinity : toleranceMm - deviationMm(moved);
  const sagMm = motion.op === "rapid" || motion.op === "line" ? 0 : SAG_SHARE * roomMm;
  const short = jogging || moved.some((channel) => !targets.includes(channel));
  for (let share = 0; share < 1;) {
    const fromMm = move.pointAt(share);
    const cornerAt = (end: number): number => cornerMm(move.pointAt(end).map((mm, i) => mm - fromMm[i]));
    const mostByTime = short ? SHORT_STEP_SECONDS / move.secondsAt(share, jogging ? operator.feedOverride : 1) : 1;
    let end = move.pieceEnd(share, mostByTime, sagMm);
    while (cornerAt(end) > roomMm - sagMm)
      end = move.pieceEnd(share, (end - share) * Math.min(0.999, (roomMm - sagMm) / cornerAt(end)), sagMm);
    yield (share = end);
  }
}

/** How far the furthest corner of a box is from its diagonal. */
function cornerMm(sidesMm: number[]): number {
  const lengthMm = Math.hypot(...sidesMm);
  return Math.max(...sidesMm.map((mm) => Math.abs(mm) * Math.sqrt(Math.max(0, 1 - (mm / lengthMm) ** 2)) || 0));
}
