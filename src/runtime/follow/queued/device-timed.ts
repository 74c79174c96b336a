// Moves that a device makes in its own time, from rest to rest. Nobody knows where along the path the tool should be at
// a given instant, so the reference is the path's nearest point, and the piezos correct only across the path.
import type { Tick } from "../../tick.js";
import type { MoveReader } from "./move-reader.js";
import type { MoveShape } from "./move-shape.js";
import type { SlowLoop } from "./slow-loop.js";
import { trimScrews } from "./trim.js";

/** A device is given short pieces and only a few, so that it soon stops by itself if the host dies or its cable is pulled. */
const PIECE_SECONDS = 0.1;
const QUEUE_SECONDS = 0.25;
/** Chords sag by half a step at most, but finer steps than this would only flood the link. */
const LEAST_SAG_MM = 0.0001;
/** More moves than a device can hold lie behind it for certain. */
const MOST_MOVES = 256;

/** Makes the move and all that flow on from it. Returns the last, with the screws at rest and its end as the reference. */
export async function runDeviceTimed(loop: SlowLoop, reader: MoveReader, first: MoveShape): Promise<MoveShape> {
  const { screws, spec, clock } = loop.parts;
  const { operator } = loop.run;
  const brakingSeconds = Math.max(...screws.stages.map(({ stage }) => stage.brakingSeconds));
  /** Of the top speed. A slow jog needs less room to brake in, and so is given less. */
  const speedShare = (): number =>
    operator.jogging ? first.secondsAt(0, Infinity) / first.secondsAt(0, operator.feedOverride) : 1;
  const hasEnough = (): boolean => queuedSeconds > QUEUE_SECONDS + brakingSeconds * speedShare();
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

  loop.guide = follow;
  let last = first;
  for (let move: MoveShape | undefined = first; move; move = reader.takeAfter(move)) {
    last = move;
    if (move !== first && moves.push(move) > MOST_MOVES) moves.shift();
    loop.byReports ||= loop.axes.some(({ index, coarse, sensor }) => coarse && !sensor && last.moves(index));
    for (let share = 0; share < 1; share = sendPiece(move, share))
      while (screws.any("busy") || screws.any("holding") || hasEnough()) await wait();
  }
  await loop.awaitScrews(wait);
  if (loop.byReports) {
    loop.byReports = false;
    // A stage that is polled has given its reading at rest; a sensor's has yet to be shown.
    if (!screws.settleThemselves || loop.axes.some(({ sensor }) => sensor)) await wait();
  }
  await trimScrews(loop, last, wait);
  loop.guide = undefined;
  setReference(last, 1);
  return last;
}
