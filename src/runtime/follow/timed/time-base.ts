// A time base for a device that has none. It turns segments into points at the pace that is wanted, so that a hold or an
// override slows the path without leaving it.
import { round } from "../../../models/digits.js";
import type { PvtSegment } from "../../device.js";
import type { Level } from "../../outputs/levels.js";
import { clamp } from "../../servo/clamp.js";
import { LONGEST_SEGMENT_SECONDS } from "./pvt.js";

const NANOSECOND = 1e-9;

/** Vectors are X, Y, Z. */
export interface MotionState {
  mm: number[];
  mmPerS: number[];
}

export interface Cubic {
  from: MotionState;
  to: MotionState;
  /** When it starts, and how long it takes. */
  atSeconds: number;
  seconds: number;
}

/** The cubic from one point to the next, in the device's time. The pace changes evenly along it. */
export interface TimedCubic extends Cubic {
  /** The planned time at its start and at its end, and the pace at each. */
  planned: [number, number];
  paces: [number, number];
  /** To be set as it starts. Its reader empties it. */
  levels?: Level[];
}

export function stateAt({ from, to, atSeconds, seconds }: Cubic, nowSeconds: number): MotionState {
  const part = clamp((nowSeconds - atSeconds) / seconds, 0, 1);
  if (part > 1 - NANOSECOND) return to;
  const state: MotionState = { mm: [], mmPerS: [] };
  for (let i = 0; i < 3; i++) {
    const [rise, early, late] = [to.mm[i] - from.mm[i], from.mmPerS[i] * seconds, to.mmPerS[i] * seconds];
    const [square, cube] = [3 * rise - 2 * early - late, early + late - 2 * rise];
    state.mm[i] = from.mm[i] + part * (early + part * (square + part * cube));
    state.mmPerS[i] = (early + part * (2 * square + 3 * part * cube)) / seconds;
  }
  return state;
}

export const endOf = ({ atSeconds, seconds }: Cubic): number => atSeconds + seconds;
export const isAtRest = ({ mmPerS }: MotionState): boolean => mmPerS.every((speed) => speed === 0);
const isStill = ({ from, to }: Cubic): boolean =>
  isAtRest(from) && isAtRest(to) && to.mm.every((mm, i) => mm === from.mm[i]);

export class TimeBase {
  /** The pace that is wanted, the time of a change from 0 to 1, and the longest piece of such a change. */
  wanted = 1;
  rampSeconds = 1;
  rampPieceSeconds = 0.025;
  /** The number that marks the end, once it has been given. */
  endNumber: number | undefined;
  /** The newest piece. */
  last: TimedCubic;
  private readonly segments: (Cubic & { number: number })[];
  private readonly levels: { atSeconds: number; level: Level }[] = [];
  private readonly shortestSeconds: number;

  constructor(startMm: number[], shortestSeconds: number) {
    const rest = { mm: startMm, mmPerS: [0, 0, 0] };
    const before = { from: rest, to: rest, atSeconds: -1, seconds: 1 };
    this.segments = [{ ...before, number: 0 }];
    this.last = { ...before, planned: [0, 0], paces: [1, 1] };
    this.shortestSeconds = shortestSeconds;
  }

  /** Every piece has been given. */
  get spent(): boolean {
    return this.endNumber !== undefined && this.last.planned[1] > endOf(this.segments.at(-1)!) - NANOSECOND;
  }

  add(number: number, segment: PvtSegment | undefined): void {
    const before = this.segments.at(-1)!;
    if (!segment) {
      // A batch ends with two shortest segments of stillness, which only the fitter needs.
      const pads = isStill(before) && before.seconds < 2 * this.shortestSeconds + NANOSECOND;
      if (pads && this.segments.length > 1 && this.last.planned[1] < before.atSeconds + NANOSECOND) this.segments.pop();
      return void (this.endNumber = number);
    }
    const to = { mm: [...before.to.mm], mmPerS: [0, 0, 0] };
    for (const { index, position, velocity } of segment.points) [to.mm[index], to.mmPerS[index]] = [position, velocity];
    for (const level of segment.levels ?? []) this.levels.push({ atSeconds: endOf(before), level });
    this.segments.push({ number, from: before.to, to, atSeconds: endOf(before), seconds: segment.seconds });
  }

  /** The segment that has started by a planned time, and where it is then. Those before it are let go. */
  reach(plannedSeconds: number): { number: number; mm: number[] } {
    const { segments } = this;
    while (segments.length > 1 && segments[1].atSeconds < plannedSeconds) segments.shift();
    return { number: segments[0].number, mm: stateAt(segments[0], plannedSeconds).mm };
  }

  /** Nothing in a completed hold, or with no segment left. Pieces end where segments do, if they can. */
  next(): TimedCubic | undefined {
    const { wanted, last, shortestSeconds } = this;
    const start = last.planned[1];
    const segment = this.segments.find((it) => endOf(it) > start + NANOSECOND);
    if (!segment) return undefined;
    // At rest the pace may jump, and no override stretches a dwell.
    const still = isStill(segment);
    const startsOff = isAtRest(segment.from) && start < segment.atSeconds + NANOSECOND;
    const aim = still ? Math.sign(wanted) : wanted;
    const pace = still || startsOff ? aim : last.paces[1];
    if (pace === 0 && aim === 0) return undefined;

    const changeSeconds = Math.abs(aim - pace) * this.rampSeconds;
    const paceAfter = (seconds: number): number =>
      seconds >= changeSeconds - 1e-4 ? aim : pace + ((aim - pace) * seconds) / changeSeconds;
    const slope = Math.sign(aim - pace) / this.rampSeconds;
    const left = endOf(segment) - start;
    const toEndSeconds = (2 * left) / (pace + Math.sqrt(pace ** 2 + 2 * slope * left)) || Infinity;
    const longest =
      pace === aim
        ? toEndSeconds / Math.ceil(toEndSeconds / LONGEST_SEGMENT_SECONDS - NANOSECOND)
        : Math.min(changeSeconds, this.rampPieceSeconds, toEndSeconds);
    const exact = Math.max(shortestSeconds, longest);
    const [seconds, endPace] = [round(exact, 4), paceAfter(exact)];
    const end = Math.min(start + (exact * (pace + endPace)) / 2, endOf(this.segments.at(-1)!));
    const { mm, mmPerS } = stateAt(
      this.segments.find((it) => endOf(it) > end - NANOSECOND)!,
      end,
    );
    const levels: Level[] = [];
    while (this.levels.length > 0 && this.levels[0].atSeconds < (start + end) / 2)
      levels.push(this.levels.shift()!.level);
    return (this.last = {
      levels,
      ...{ from: last.to, to: { mm, mmPerS: mmPerS.map((speed) => speed * endPace) } },
      ...{ atSeconds: endOf(last), seconds, planned: [start, end], paces: [pace, endPace] },
    });
  }
}
