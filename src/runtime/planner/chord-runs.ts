// Which lines may be the chords of one curve, and where a fitted curve can leave the plain path and rejoin it.
import { isMotion, type Vector } from "../../lang/ir.js";
import type { AxisSpec } from "../../machine/machine.js";
import { EXACT_MM } from "./corner.js";
import { Segment } from "./segment.js";
import { type EndState, SPACING } from "./smoothing.js";

/** A turn of more than about 30° is a corner. */
const MOST_TURN = 0.52;
/** Lines hardly longer than the tolerance zigzag by their rounding, and may turn by nearly a right angle. */
const MOST_ZIGZAG = 1.5;
/** A turn of this many times its neighbours, and more than rounding explains, is a corner too. */
const OUTLIER = 3;
/** Chords that sag by more than this many tolerances leave no room for a smooth curve. */
const MOST_SAG = 4;
/** Smoothing over this many times v·∛(tolerance/jerk) leaves a ripple as large as the tolerance 2 % of the jerk. */
const SMOOTHING = 3;
/** A line of more than so many knots' spacing is meant to be straight, and only its ends are fitted. */
const LONG = 6;

/** A place on the plain path. */
export interface SplitPoint {
  index: number;
  alongMm: number;
}

/** The widest spacing of knots that is of any use at a segment's feed. */
export function spacingMm({ settings: { feedMmPerS, toleranceMm, limits } }: Segment): number {
  const speedMmPerS = Math.min(feedMmPerS, Math.max(...limits.velocityMmPerS));
  return SPACING * SMOOTHING * speedMmPerS * Math.cbrt(toleranceMm / Math.min(...limits.jerkMmPerS3));
}

/** A curve swings out as well as in, so none is fitted at the end of the travel, or of a piezo's. */
export function mayBeChord(segment: Segment, axes: readonly AxisSpec[]): boolean {
  const { curve, settings, startMm, endMm, markers } = segment;
  if (curve || settings.toleranceMm <= EXACT_MM || settings.feedMmPerS === Infinity || settings.mode === "fine")
    return false;
  for (const { index: i, minMm, maxMm } of axes) {
    const roomMm = Math.min(Math.min(startMm[i], endMm[i]) - minMm, maxMm - Math.max(startMm[i], endMm[i]));
    if (roomMm > 2 * settings.toleranceMm) continue;
    const name = (["x", "y", "z"] as const)[i];
    if (markers.some(({ record }) => isMotion(record) && record.to[name] !== startMm[i])) return false;
  }
  return true;
}

function turnOf({ drift: from }: Segment, { drift: to }: Segment): number {
  return Math.sqrt((to[0] - from[0]) ** 2 + (to[1] - from[1]) ** 2 + (to[2] - from[2]) ** 2);
}

/** For two segments that may be chords, whether they may be those of the same curve. */
export function meetSmoothly(before: Segment, after: Segment): boolean {
  const { toleranceMm, limits, mode } = before.settings;
  if (after.settings.toleranceMm !== toleranceMm || after.settings.limits !== limits || after.settings.mode !== mode)
    return false;
  const turn = turnOf(before, after);
  const shorterMm = Math.min(before.lengthMm, after.lengthMm);
  return (
    turn < Math.min(MOST_ZIGZAG, MOST_TURN + toleranceMm / shorterMm) &&
    (turn * shorterMm) / 8 <= MOST_SAG * toleranceMm
  );
}

/** The index of the last segment of the run that starts at `first`. `smooth[i]` is of the joint before segment i. */
export function endOfRun(segments: readonly Segment[], smooth: readonly boolean[], first: number): number {
  let [last, longMm] = [first, 0];
  const turnBefore = (i: number): number => (i > 0 && smooth[i] ? turnOf(segments[i - 1], segments[i]) : 0);
  while (smooth[last + 1]) {
    const [before, after] = [segments[last], segments[last + 1]];
    const roundingTurn = (2 * after.settings.toleranceMm) / Math.min(before.lengthMm, after.lengthMm);
    const turn = turnOf(before, after);
    if (turn > roundingTurn && turn > roundingTurn + OUTLIER * Math.max(turnBefore(last), turnBefore(last + 2))) break;
    if (last === first || after.settings !== before.settings) longMm = LONG * spacingMm(after);
    last++;
    if (after.lengthMm > longMm) break;
  }
  return last;
}

/** In a run's first segment, where that is straight, or else at its end. The path before `begunMm` is spoken for. */
export function startOfFit(segments: readonly Segment[], index: number, begunMm: number, atRest: boolean): SplitPoint {
  const segment = segments[index];
  const { lengthMm, head, tail } = segment;
  const leadMm = (LONG / 2) * spacingMm(segment);
  if (atRest && begunMm === 0 && lengthMm <= 2 * leadMm) return { index, alongMm: 0 };
  const latestMm = lengthMm - (tail?.reachMm ?? 0);
  const alongMm = Math.max(head?.reachMm ?? 0, begunMm, Math.min(latestMm, Math.max(lengthMm / 2, lengthMm - leadMm)));
  return alongMm <= latestMm && alongMm < lengthMm ? { index, alongMm } : { index: index + 1, alongMm: 0 };
}

/** The same for its last. */
export function endOfFit(segments: readonly Segment[], index: number, atRest: boolean): SplitPoint {
  const segment = segments[index];
  const { lengthMm, head, tail } = segment;
  const leadMm = (LONG / 2) * spacingMm(segment);
  if (atRest && lengthMm <= 2 * leadMm) return { index: index + 1, alongMm: 0 };
  const earliestMm = head?.reachMm ?? 0;
  const alongMm = Math.min(lengthMm - (tail?.reachMm ?? 0), Math.max(earliestMm, Math.min(lengthMm / 2, leadMm)));
  return { index, alongMm: alongMm >= earliestMm && alongMm < lengthMm ? alongMm : 0 };
}

/** The plain path at a cut that the tool passes at speed. Of the roundings, only a head's very start can lie there. */
export function endStateAt(segment: Segment, alongMm: number): EndState {
  const { drift, head } = segment;
  if (!head || alongMm > 0) return [pointAt(segment, alongMm), drift, [0, 0, 0]];
  const { reachMm, k, m } = head;
  return [
    segment.startMm.map((mm, i) => mm + reachMm ** 3 * k[i]),
    drift.map((slope, i) => slope + reachMm ** 2 * (m[i] * reachMm - 3 * k[i])),
    k.map((_, i) => 6 * reachMm * (k[i] - m[i] * reachMm)),
  ] as Vector[];
}

function pointAt({ startMm, endMm, drift, lengthMm }: Segment, alongMm: number): Vector {
  return alongMm === lengthMm ? endMm : (startMm.map((mm, i) => mm + drift[i] * alongMm) as Vector);
}

/** The plain path between two cuts. */
export function between(segments: readonly Segment[], from: SplitPoint, to: SplitPoint): Segment[] {
  const parts: Segment[] = [];
  for (let i = from.index; i <= to.index && i < segments.length; i++) {
    const segment = segments[i];
    const fromMm = i === from.index ? from.alongMm : 0;
    const toMm = i === to.index ? to.alongMm : segment.lengthMm;
    if (toMm > fromMm) parts.push(fromMm === 0 && toMm === segment.lengthMm ? segment : partOf(segment, fromMm, toMm));
  }
  return parts;
}

function partOf(segment: Segment, fromMm: number, toMm: number): Segment {
  const part = new Segment(pointAt(segment, fromMm), pointAt(segment, toMm), toMm - fromMm, segment.settings);
  part.mostOverride = segment.mostOverride;
  if (fromMm === 0) part.head = segment.head;
  if (toMm === segment.lengthMm) [part.tail, part.ending] = [segment.tail, segment.ending];
  const begun = segment.markers.findLast(({ record, atMm }) => atMm < fromMm && isMotion(record));
  const within = segment.markers.filter(({ atMm }) => atMm >= fromMm && atMm < toMm);
  part.markers = (begun ? [begun, ...within] : within).map(({ record, atMm }) => ({
    record,
    atMm: Math.max(0, Math.min(atMm - fromMm, part.lengthMm * (1 - 1e-12))),
    enters: undefined,
  }));
  part.markers[0].enters = part;
  return part;
}
