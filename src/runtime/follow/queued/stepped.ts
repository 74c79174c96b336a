// Moves in which a point-to-point stage has a part. It is sent one target at a time, and comes to rest at each.
import type { Vector } from "../../../lang/ir.js";
import { clamp } from "../../servo/clamp.js";
import type { Tick } from "../../tick.js";
import type { MoveShape } from "./move-shape.js";
import type { SlowLoop } from "./slow-loop.js";
import { stepsOf } from "./steps.js";
import { trimScrews } from "./trim.js";

/** Returns the move's end, which is then the reference, with the stages at rest. */
export async function runStepped(loop: SlowLoop, move: MoveShape, toleranceMm: number | undefined): Promise<Vector> {
  const { screws, spec, clock } = loop.parts;
  const { operator } = loop.run;
  const carried = loop.axes.filter(({ index, coarse }) => !coarse && move.moves(index));
  /** Shares of the move: the step's ends, the tool's nearest point, and how far the feed would have got. */
  let [from, to, toolShare, fedShare] = [0, 0, 0, 0];
  let override = operator.feedOverride;
  const wholeSeconds = (): number => move.secondsAt((from + to) / 2, override);

  async function wait(): Promise<void> {
    if (operator.feedOverride !== override) {
      const beforeSeconds = wholeSeconds();
      override = operator.feedOverride;
      const ratio = beforeSeconds / wholeSeconds();
      if (ratio !== 1) for (const { stage } of screws.stages) stage.changeSpeed?.(ratio);
    }
    const fromSeconds = clock.now();
    await screws.steer(operator, loop.wait);
    if (!operator.holding) fedShare = Math.min(to, fedShare + (clock.now() - fromSeconds) / wholeSeconds());
  }

  /** A piezo with no stage under it keeps to the feed, and to the step that is under way. */
  function follow(tick: Tick): void {
    const seenMm = move
      .pointAt(toolShare)
      .map((mm, i) => (carried.some(({ index }) => index === i) ? mm : tick.measuredMm[i]));
    toolShare = clamp(move.nearest(seenMm, toolShare), from, to);
    setReference(toolShare, fedShare);
  }

  function setReference(share: number, carriedShare: number): void {
    const [{ tick }, pointMm] = [loop, [...move.pointAt(share)]];
    for (const axis of carried) {
      pointMm[axis.index] = move.pointAt(carriedShare)[axis.index];
      axis.carryMm += pointMm[axis.index] - tick.referenceMm[axis.index];
    }
    tick.referenceMm.set(pointMm);
    tick.record = tick.motion = move.motion;
  }

  loop.guide = follow;
  for (const axis of loop.axes) axis.unheld = axis.coarse !== undefined && move.moves(axis.index);
  loop.byReports = loop.axes.some(({ index, coarse, sensor }) => coarse && !sensor && move.moves(index));
  for (const end of stepsOf(spec, move, toleranceMm, operator)) {
    while (operator.holding || screws.any("holding") || screws.any("busy")) await wait();
    [from, to] = [to, end];
    const slopeMm = move.slopeAt((from + to) / 2);
    const speedMmPerS = Math.hypot(...spec.screws.map(({ index }) => slopeMm[index])) / wholeSeconds();
    screws.moveTo(move.pointAt(to), speedMmPerS, move.motion);
    await loop.awaitScrews(wait);
    // A step that rounds to nothing still takes its time.
    while ((to - fedShare) * wholeSeconds() > (carried.length > 0 ? 0 : 0.5 / spec.sampleHz)) await wait();
    if (carried.length > 0)
      for (const seconds = clock.now() + spec.periodSeconds; !loop.isAfter(seconds);) await wait();
  }
  const hidden = loop.byReports && loop.axes.some(({ sensor }) => sensor);
  loop.byReports = false;
  if (hidden) await wait();
  await trimScrews(loop, move, wait);
  for (const axis of loop.axes) axis.unheld = false;
  loop.guide = undefined;
  setReference(1, 1);
  return move.toMm;
}
