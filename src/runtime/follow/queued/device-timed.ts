// Moves that a device makes in its own time, from rest to rest. Nobody knows where along the path the tool should be at
// a given instant, so the reference is the path's nearest point, and the piezos correct only across the path.
import type { Tick } from "../../tick.js";
import type { AxisLoop } from "./axis-loop.js";
import type { MoveReader } from "./move-reader.js";
import type { MoveShape } from "./move-shape.js";
import type { SlowLoop } from "./slow-loop.js";

/** A device is given short pieces and only a few, so that it soon stops by itself if the host dies or its cable is pulled. */
const PIECE_SECONDS = 0.1;
const QUEUE_SECONDS = 0.25;
/** Chords sag by half a step at most, but finer steps than this would only flood the link. */
const LEAST_SAG_MM = 0.0001;
/** More moves than a device can hold lie behind it for certain. */
const MOST_MOVES = 256;
const TRIM_MM_PER_S = 1;
const MOST_TRIMS = 4;

/** Makes the move and all that flow on from it. Returns the last, with the screws at rest and its end as the reference. */
export async function runDeviceTimed(loop: SlowLoop, reader: MoveReader, first: MoveShape): Promise<MoveShape> {
  const { screws, spec, clock } = loop.parts;
  const { operator } = loop.run;
  const aheadSeconds = QUEUE_SECONDS + Math.max(...screws.stages.map(({ stage }) => stage.brakingSeconds));
  const sagMm = Math.max(LEAST_SAG_MM, 0.5 / Math.max(...spec.screws.map(({ stepsPerMm = Infinity }) => stepsPerMm)));
  /** From the move that the tool is on to the one that is being sent. */
  const moves = [first];
  let toolShare = 0;
  /** How much motion the devices have in hand, if they keep to their feeds. */
  let queuedSeconds = 0;

  async function wait(): Promise<void> {
    const fromSeconds = clock.now();
    await screws.steer(operator, loop.wait);
    if (!screws.any("holding")) queuedSeconds = Math.max(0, queuedSeconds - (clock.now() - fromSeconds));
  }

  /** Returns the share at which it ends. */
  function sendPiece(move: MoveShape, from: number): number {
    const most = Math.min(
      PIECE_SECONDS / move.secondsAt(from, operator.feedOverride),
      screws.longestPieceMm / Math.hypot(...move.slopeAt(from)),
    );
    const to = move.pieceEnd(from, most, sagMm);
    const wholeSeconds = move.secondsAt((from + to) / 2, operator.feedOverride);
    const slopeMm = move.slopeAt((from + to) / 2);
    queuedSeconds += (to - from) * wholeSeconds;
    screws.moveTo(
      move.pointAt(to),
      Math.hypot(...spec.screws.map(({ index }) => slopeMm[index])) / wholeSeconds,
      move.motion,
    );
    return to;
  }

  /** A piezo with no screw under it keeps pace with the others. */
  function setReference(move: MoveShape, share: number): void {
    const [{ tick }, pointMm] = [loop, move.pointAt(share)];
    for (const axis of loop.axes) if (!axis.coarse) axis.carryMm += pointMm[axis.index] - tick.referenceMm[axis.index];
    tick.referenceMm.set(pointMm);
    tick.record = tick.motion = move.motion;
  }

  function follow({ measuredMm }: Tick): void {
    let share = moves[0].nearest(measuredMm, toolShare);
    for (; share > 1 && moves.length > 1; share = moves[0].nearest(measuredMm, 0)) moves.shift();
    setReference(moves[0], (toolShare = Math.min(1, share)));
  }

  /**
   * A screw that has missed by more than its piezo has to spare is sent the rest of the way. It first goes only a
   * little of it, since a jam or a laser that has stopped counting looks like a miss too.
   */
  async function trim(
    { index, spec: axis, coarse, piezo, drive }: AxisLoop,
    { toMm, motion }: MoveShape,
  ): Promise<void> {
    const { strokeMm } = axis.piezo;
    const stepMm = 1 / (coarse!.stepsPerMm ?? Infinity);
    const spareMm = piezo
      ? Math.max(strokeMm / 2 - axis.fineRangeMm, strokeMm / 8, 2 * stepMm)
      : Math.max(spec.resolutionMm, stepMm);
    const missMm = (): number => toMm[index] - loop.tick.measuredMm[index] + drive.offsetMm;
    async function shift(byMm: number): Promise<void> {
      while (screws.any("holding")) await wait();
      screws.trimMm[index] += byMm;
      screws.moveTo(toMm, TRIM_MM_PER_S, motion);
      await loop.awaitScrews(wait);
    }

    const firstMm = missMm();
    if (Math.abs(firstMm) <= spareMm || Math.abs(firstMm) > axis.followingErrorMm) return;
    await shift(Math.sign(firstMm) * (spareMm + axis.screw.lostMotionMm));
    if (Math.abs(missMm() - firstMm) < spareMm / 4) return;
    await shift(missMm());
    // With no piezo to take up the rest, lost motion can call for a few more tries.
    for (let left = piezo ? 0 : MOST_TRIMS; left > 0 && Math.abs(missMm()) > spareMm; left--) await shift(missMm());
  }

  loop.guide = follow;
  let last = first;
  for (let move: MoveShape | undefined = first; move; move = reader.takeAfter(move)) {
    last = move;
    if (move !== first && moves.push(move) > MOST_MOVES) moves.shift();
    loop.byReports ||= loop.axes.some(({ index, coarse, sensor }) => coarse && !sensor && last.moves(index));
    for (let share = 0; share < 1; share = sendPiece(move, share))
      while (screws.any("busy") || screws.any("holding") || queuedSeconds > aheadSeconds) await wait();
  }
  await loop.awaitScrews(wait);
  if (loop.byReports) {
    loop.byReports = false;
    await wait();
  }
  for (const axis of loop.axes)
    if (axis.coarse && axis.sensor && axis.tuning.feedback && last.mode !== "coarse") await trim(axis, last);
  while (screws.any("holding")) await wait();
  loop.guide = undefined;
  setReference(last, 1);
  return last;
}
