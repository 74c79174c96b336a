// Between the path and its spans: puts a smooth curve in the place of a run of short lines, if that is quicker.
//
// The plain path, with each corner rounded alone, is complete before it comes here. A fitted curve leaves it and rejoins
// it with the same p, p′ and p″, so whatever is not fitted stays just as it was.
import type { Machine } from "../../machine/machine.js";
import { between, type SplitPoint, endOfFit, endOfRun, mayBeChord, meetSmoothly } from "./chord-runs.js";
import { spacingMm, startOfFit, endStateAt } from "./chord-runs.js";
import { type Fit, fitCurve } from "./fit.js";
import { fittedSegments, stateAtKnot } from "./fitted-curve.js";
import { pathSeconds } from "./path-seconds.js";
import { clipped, lengthOf, type Polyline, writtenLines } from "./polyline.js";
import type { Segment } from "./segment.js";
import type { EndState } from "./smoothing.js";

/** The most that is held at once. A longer run is fitted in overlapping parts. */
const MAX_SEGMENTS = 2048;
const MAX_MARKERS = 8192;
/** The end of such a part is bent by its return to the plain path. So many knots' spacing of it are fitted again. */
const OVERLAP_SPACINGS = 12;
const LEAST_CHORDS = 4;
/** A fit must save this share of its run's time. */
const LEAST_GAIN = 0.01;

/** A stretch of the path as it stands, with the lines that it follows and its state at the start. */
interface Stretch {
  segments: Segment[];
  written: Polyline;
  start: EndState;
}

interface Fitted {
  fit: Fit;
  pieces: Segment[][];
  written: Polyline;
}

export function chordFitter({ axes }: Machine, emit: (segment: Segment) => void): (segment: Segment) => void {
  let held: Segment[] = [];
  /** For each of them, whether it may go on the curve of the one before. */
  let smooth: boolean[] = [];
  let [markers, lastWasChord] = [0, false];
  /** How the first of them begins: at rest, or partly done already. */
  let [fromRest, begunMm] = [true, 0];
  /** The end of a fitted curve, up to that place. It is used if no curve can be carried on from its start. */
  let overlap: Stretch | undefined;

  const restsBefore = (index: number): boolean => (index === 0 ? fromRest : held[index - 1].ending !== "flow");
  const stateOf = ({ index, alongMm }: SplitPoint): EndState =>
    alongMm === 0 && restsBefore(index)
      ? [held[index]?.startMm ?? held[index - 1].endMm]
      : endStateAt(held[index], alongMm);

  function fitBetween(start: SplitPoint, end: SplitPoint, before: Stretch | undefined): Fitted | undefined {
    const plain = between(held, start, end);
    if (plain.length === 0) return undefined;
    const lengthMm = plain.reduce((sum, segment) => sum + segment.lengthMm, 0);
    const segments = before ? [...before.segments, ...plain] : plain;
    const wantedSeconds = (1 - LEAST_GAIN) * pathSeconds(segments);
    if (!before && !(wantedSeconds > leastSeconds(segments))) return undefined;
    const lines = writtenLines(held.slice(start.index, end.index + (end.alongMm > 0 ? 1 : 0)));
    const written = clipped(lines, start.alongMm, start.alongMm + lengthMm, before?.written);
    const quickest = plain.reduce((one, other) => (other.settings.feedMmPerS > one.settings.feedMmPerS ? other : one));
    const ends: [EndState, EndState] = [before?.start ?? stateOf(start), stateOf(end)];
    const fit = fitCurve(written, ends, quickest.settings.toleranceMm, spacingMm(quickest));
    const pieces = fit && fittedSegments(fit, segments);
    return pieces && pathSeconds(pieces.flat()) < wantedSeconds ? { fit, pieces, written } : undefined;
  }

  /** Sends on what is held. If the path is `open`, the run that it ends in may go on, and its end is kept. */
  function flush(open: boolean): void {
    const begun = { index: 0, alongMm: begunMm };
    const carried = overlap?.segments ?? [];
    let [done, upTo]: SplitPoint[] = [begun, { index: held.length, alongMm: 0 }];
    let path = carried;
    let [latest, fits]: [Fitted | undefined, number] = [undefined, 0];
    for (let first = 0, last; first < held.length - 1; first = Math.max(first + 1, last)) {
      last = endOfRun(held, smooth, first);
      const goesOn = open && last === held.length - 1;
      const before = first === 0 ? overlap : undefined;
      if (goesOn && 2 * first > held.length && done.index <= first) {
        upTo = done.index === first ? done : { index: first, alongMm: 0 };
        latest = undefined;
        break;
      }
      if (last - first + 1 < LEAST_CHORDS) continue;
      const start = before
        ? begun
        : startOfFit(held, first, done.index === first ? done.alongMm : 0, restsBefore(first));
      const end = endOfFit(held, last, !goesOn && restsBefore(last + 1));
      const fitted = start.index >= done.index ? fitBetween(start, end, before) : undefined;
      if (!fitted) continue;
      path = (before ? [] : path).concat(between(held, done, start), fitted.pieces.flat());
      fits += before || (start.index === 0 && start.alongMm === 0) ? 1 : 2;
      done = end;
      if (goesOn) [latest, upTo] = [fitted, end];
    }
    const rest = between(held, done, upTo);
    path = path.concat(rest);
    // Each run was timed alone, and its neighbours may have lost more than it has gained.
    if (fits > 1 || (fits === 1 && rest.length > 0)) {
      const plain = carried.concat(between(held, begun, upTo));
      if (!(pathSeconds(path) < pathSeconds(plain))) [path, latest] = [plain, undefined];
    }
    overlap = latest && overlapOf(latest);
    path.length -= overlap?.segments.length ?? 0;
    [fromRest, begunMm] = [restsBefore(upTo.index), upTo.alongMm];
    [held, smooth] = [held.slice(upTo.index), smooth.slice(upTo.index)];
    markers = held.reduce((sum, segment) => sum + segment.markers.length, 0);
    for (const segment of path) emit(segment);
  }

  return (segment) => {
    const isChord = mayBeChord(segment, axes);
    const before = held.at(-1);
    const goesOn = before !== undefined && isChord && lastWasChord && meetSmoothly(before, segment);
    if (before && !goesOn && before.ending !== "flow") flush(false);
    lastWasChord = isChord;
    const stops = segment.ending === "land" || (segment.ending === "stop" && !isChord);
    if (stops && held.length === 0) {
      fromRest = true;
      return emit(segment);
    }
    held.push(segment);
    smooth.push(goesOn);
    markers += segment.markers.length;
    if (stops || held.length >= MAX_SEGMENTS || markers >= MAX_MARKERS) flush(!stops);
  };
}

/** No curve can beat the feeds, or start and stop without a ramp. */
function leastSeconds(segments: readonly Segment[]): number {
  const [{ settings }] = segments;
  const cruiseSeconds = segments.reduce((sum, it) => sum + it.lengthMm / it.settings.feedMmPerS, 0);
  return (
    cruiseSeconds + Math.min(cruiseSeconds, Math.sqrt(settings.feedMmPerS / Math.max(...settings.limits.jerkMmPerS3)))
  );
}

function overlapOf({ fit, pieces, written }: Fitted): Stretch {
  const { knotsMm } = fit;
  const endMm = lengthOf(written);
  let [k, widestMm] = [pieces.length - 1, 0];
  for (; k > 1 && knotsMm[k - 1] > endMm / 2; k--) {
    widestMm = Math.max(widestMm, knotsMm[k + 1] - knotsMm[k]);
    if (endMm - knotsMm[k] > OVERLAP_SPACINGS * widestMm) break;
  }
  return { segments: pieces.slice(k).flat(), written: clipped(written, knotsMm[k], endMm), start: stateAtKnot(fit, k) };
}
