// What is done after a move that a device has timed, where a sensor shows that the screws have missed.
import type { Wait } from "../../device.js";
import type { AxisLoop } from "./axis-loop.js";
import type { MoveShape } from "./move-shape.js";
import type { SlowLoop } from "./slow-loop.js";

const TRIM_MM_PER_S = 1;
const MOST_TRIMS = 4;

/** With the screws at rest at the move's end. */
export async function trimScrews(loop: SlowLoop, move: MoveShape, wait: Wait): Promise<void> {
  for (const axis of loop.axes)
    if (axis.coarse && axis.sensor && axis.tuning.feedback && move.mode !== "coarse")
      await trim(loop, axis, move, wait);
  while (loop.parts.screws.any("holding")) await wait();
}

/**
 * A screw that has missed by more than its piezo has to spare is sent the rest of the way. It first goes only a
 * little of it, since a jam or a laser that has stopped counting looks like a miss too.
 */
async function trim(
  loop: SlowLoop,
  { index, spec: axis, coarse, piezo, drive }: AxisLoop,
  { toMm, motion }: MoveShape,
  wait: Wait,
): Promise<void> {
  const { screws, spec } = loop.parts;
  const { strokeMm } = axis.piezo;
  const stepMm = 1 / (coarse!.stepsPerMm ?? Infinity);
  const spareMm = piezo
    ? Math.max(strokeMm / 2 - axis.fineRangeMm, strokeMm / 8, 2 * stepMm)
    : Math.max(spec.resolutionMm, stepMm);
  const missMm = (): number => toMm[index] - loop.tick.measuredMm[index] + drive.offsetMm;
  async function shift(byMm: number): Promise<void> {
    while (screws.any("holding")) await wait();
    screws.trim(index, byMm);
    screws.moveTo(toMm, TRIM_MM_PER_S, motion);
    await loop.awaitScrews(wait);
  }

  const firstMm = missMm();
  if (Math.abs(firstMm) <= spareMm || Math.abs(firstMm) > axis.followingErrorMm) return;
  await shift(Math.sign(firstMm) * (spareMm + Math.max(0, axis.screw.lostMotionMm - screws.mappedReversalMm(index))));
  if (Math.abs(missMm() - firstMm) < spareMm / 4) return;
  await shift(missMm());
  // With no piezo to take up the rest, lost motion can call for a few more tries.
  for (let left = piezo ? 0 : MOST_TRIMS; left > 0 && Math.abs(missMm()) > spareMm; left--) await shift(missMm());
}
