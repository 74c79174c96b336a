import { type PathLimits, LimitUsage } from "./path-limits.js";
import { brakingSpeed, rampSeconds } from "./ramp.js";
import type { Ending, Segment, PathMarker } from "./segment.js";

/** Each set of limits holds up to this fraction of the next one's speed. */
const SPEED_RATIO = 0.72;
const MOST_LIMIT_SETS = 4;
/** A boundary between spans costs about this share of the time to ramp up, so a merger may lose as much. */
const MERGER_ALLOWANCE = 0.25;
const MAX_MARKERS = 8192;

const combined = new LimitUsage();

/** A stretch of path under one set of limits. Its speed profile begins and ends without acceleration. */
export class Span {
  /** Where it starts. */
  readonly segment: Segment;
  readonly offsetMm: number;
  lengthMm: number;
  readonly markers: PathMarker[];
  readonly usage: LimitUsage;
  ending: Ending;
  /** The highest speed at its end from which the rest of the look-ahead can be obeyed. */
  exitMmPerS = 0;
  /** The time that mergers have cost. */
  lostSeconds = 0;
  /** From the slowest, which allows most acceleration, to the fastest. Sets are only added, so a plan stays feasible. */
  readonly limitSets: PathLimits[] = [];
  private feedMmPerS: number;
  private topMmPerS: number;
  private mostOverride: number;

  constructor(segment: Segment, fromMm: number, toMm: number, usage: LimitUsage, markers: PathMarker[]) {
    this.segment = segment;
    this.offsetMm = fromMm;
    this.lengthMm = toMm - fromMm;
    this.markers = markers;
    this.usage = usage;
    this.ending = toMm === segment.lengthMm ? segment.ending : "flow";
    this.topMmPerS = usage.topSpeedMmPerS();
    this.feedMmPerS = segment.settings.feedMmPerS * segment.feedShare;
    this.mostOverride = segment.mostOverride;
  }

  /** The speed to aim for. A rapid has no feed but its top speed. */
  targetMmPerS(override: number): number {
    const { feedMmPerS, topMmPerS } = this;
    return Math.min(
      topMmPerS,
      Math.min(override, this.mostOverride) * (feedMmPerS === Infinity ? topMmPerS : feedMmPerS),
    );
  }

  /** Adds the sets of limits that this override needs. */
  prepare(override: number): void {
    const { limitSets, usage } = this;
    const count = limitSets.length;
    const fastest = count > 0 ? limitSets[count - 1].speedMmPerS : 0;
    for (let speed = this.targetMmPerS(Math.max(1, override)); speed > fastest; speed *= SPEED_RATIO) {
      const limits = usage.limitsAt(speed);
      if (limitSets.length === count) limitSets.push(limits);
      else limitSets.splice(count, 0, limits);
      if (!usage.isNearTopSpeed(limits) || limitSets.length === count + MOST_LIMIT_SETS) break;
    }
  }

  /** The highest speed at the start from which some set of limits slows to `exit` by the end. */
  entryMmPerS(exitMmPerS: number): number {
    let best = 0;
    for (let i = this.limitSets.length - 1; i >= 0 && this.limitSets[i].speedMmPerS > best; i--) {
      const limits = this.limitSets[i];
      const entry = exitMmPerS >= limits.speedMmPerS ? exitMmPerS : brakingSpeed(exitMmPerS, this.lengthMm, limits);
      best = Math.max(best, Math.min(limits.speedMmPerS, entry));
    }
    return best;
  }

  /** Takes in the span that follows, if holding both to the lower limits costs less than a boundary between them. */
  absorb(next: Span): boolean {
    if (this.markers.length + next.markers.length > MAX_MARKERS) return false;
    // A row's ramps have just the room that its own limits need.
    if (this.segment.settings.turning || next.segment.settings.turning) return false;
    const topMmPerS = Math.min(this.topMmPerS, next.topMmPerS);
    const feedMmPerS = Math.min(this.feedMmPerS, next.feedMmPerS);
    const speed = Math.min(topMmPerS, feedMmPerS);
    const ownSeconds = rampSeconds(speed, this.usage.limitsAt(speed));
    const nextSeconds = rampSeconds(speed, next.usage.limitsAt(speed));
    const jointSeconds = rampSeconds(speed, combined.combine(this.usage, next.usage).limitsAt(speed));
    const lostSeconds =
      this.lossSeconds(speed, ownSeconds, jointSeconds) + next.lossSeconds(speed, nextSeconds, jointSeconds);
    if (lostSeconds > MERGER_ALLOWANCE * Math.min(ownSeconds, nextSeconds)) return false;

    for (const marker of next.markers) {
      marker.atMm += this.lengthMm;
      this.markers.push(marker);
    }
    this.lengthMm += next.lengthMm;
    this.usage.combine(this.usage, next.usage);
    this.topMmPerS = topMmPerS;
    this.feedMmPerS = feedMmPerS;
    this.mostOverride = Math.min(this.mostOverride, next.mostOverride);
    this.lostSeconds = lostSeconds;
    this.ending = next.ending;
    return true;
  }

  /** What this span will have lost once it is held to a speed, with a ramp to it that takes longer than its own. */
  private lossSeconds(speed: number, ownRampSeconds: number, rampSeconds: number): number {
    const seconds = this.lengthMm / speed;
    const slowing = 1 - speed / Math.min(this.topMmPerS, this.feedMmPerS);
    // A span with room to reach its own feed is owed that feed.
    if (speed < this.feedMmPerS && this.feedMmPerS <= this.topMmPerS && seconds > 2 * ownRampSeconds) return Infinity;
    return this.lostSeconds + seconds * slowing + Math.min(seconds, (rampSeconds - ownRampSeconds) / 2);
  }
}
