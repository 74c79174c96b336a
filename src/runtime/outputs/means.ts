// The mean of every reading over each window. Readings run straight from tick to tick, so a window may lie within one.
import type { Tick } from "../tick.js";
import type { Window } from "./windows.js";

/** Where each quantity starts among the means. Positions are X, Y and Z, and NaN where they are not known. */
export const MEAN = { seconds: 0, referenceMm: 1, measuredMm: 4, trueMm: 7, inputs: 10 } as const;

export class WindowMeans {
  /** The inputs' names, as the rig has them in the first tick. */
  inputs: string[] = [];
  knowsTruth = false;
  /** The longest time between two ticks that a window has taken its readings from. */
  longestGapSeconds = 0;
  private before = new Float64Array(0);
  private now = new Float64Array(0);
  /** For each of the pooled windows: the integrals so far, and last the time that they cover. */
  private readonly sums = new Map<Window, Float64Array>();
  private readonly onClose: (window: Window, means: Float64Array) => void;

  /** Both of `onClose`'s arguments are reused. */
  constructor(onClose: (window: Window, means: Float64Array) => void) {
    this.onClose = onClose;
  }

  tick(tick: Tick): void {
    const isFirst = this.now.length === 0;
    if (isFirst) {
      this.inputs = Object.keys(tick.inputs ?? {});
      this.knowsTruth = tick.trueMm !== undefined;
      [this.before, this.now] = [0, 1].map(() => new Float64Array(MEAN.inputs + this.inputs.length));
    }
    const { before: now, now: before } = this;
    this.now = now;
    this.before = before;
    this.read(tick);
    if (isFirst) {
      // Until its first tick, the stage stood still.
      before.set(now);
      before[MEAN.seconds] = Math.min(0, tick.seconds);
    }
    const { windows } = tick;
    if (windows) for (let i = 0; i < windows.length; i++) this.add(windows[i]);
  }

  private read({ seconds, referenceMm, measuredMm, trueMm, inputs }: Tick): void {
    const { now } = this;
    now[MEAN.seconds] = seconds;
    for (let i = 0; i < 3; i++) {
      now[MEAN.referenceMm + i] = referenceMm[i];
      now[MEAN.measuredMm + i] = measuredMm[i];
      now[MEAN.trueMm + i] = trueMm ? trueMm[i] : NaN;
    }
    for (let i = 0; i < this.inputs.length; i++) {
      const reading = inputs?.[this.inputs[i]];
      now[MEAN.inputs + i] = typeof reading === "number" ? reading : NaN;
    }
  }

  private add(window: Window): void {
    const { before, now } = this;
    const { length } = now;
    let sums = this.sums.get(window);
    if (!sums) this.sums.set(window, (sums = new Float64Array(length + 1)));
    const gapSeconds = now[MEAN.seconds] - before[MEAN.seconds];
    const fromSeconds = Math.max(window.openSeconds, before[MEAN.seconds]);
    const seconds = Math.min(window.closeSeconds, now[MEAN.seconds]) - fromSeconds;
    const closes = window.closeSeconds <= now[MEAN.seconds];
    // The mean of a straight line is its value at the middle. A window that took no time has the value of its instant.
    const weight = seconds > 0 ? seconds : closes && sums[length] === 0 ? 1 : 0;
    const share = gapSeconds > 0 ? (fromSeconds + seconds / 2 - before[MEAN.seconds]) / gapSeconds : 1;
    if (weight > 0) for (let i = 0; i < length; i++) sums[i] += weight * (before[i] + share * (now[i] - before[i]));
    sums[length] += weight;
    if (gapSeconds > this.longestGapSeconds) this.longestGapSeconds = gapSeconds;
    if (!closes) return;
    for (let i = 0; i < length; i++) sums[i] /= sums[length];
    try {
      this.onClose(window, sums);
    } finally {
      sums.fill(0);
    }
  }
}
