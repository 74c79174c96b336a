// The segments that wait in the controller's queue. The run and the check before it both fill the queue by these rules.
import type { Buffers } from "../../../machine/devices.js";
import type { Machine } from "../../../machine/machine.js";
import { type FittedSegment, LONGEST_SEGMENT_SECONDS } from "./pvt.js";

export const POLL_SECONDS = 0.04;
/** The longest that segments are sent for without a look at the machine. */
export const FILL_SECONDS = 0.1;
/** Beyond the reserve: enough to wait out a reply's deadline and still hold, and little to run on if the cable goes. */
const LEAD_SECONDS = 1;
/** The same in a jog, which nobody could end if the host died. */
const JOG_LEAD_SECONDS = 0.1;
/** Of a device that only runs points: how much motion it is given ahead, which is also how late a hold acts. */
export const POINTS_AHEAD_SECONDS = 0.3;
const SHORTEST_RAMP_SECONDS = 0.05;

/** The time in which the time base brings the machine to rest from its top speed. */
export function longestRampSeconds({ axes }: Machine): number {
  return Math.max(SHORTEST_RAMP_SECONDS, ...axes.map((axis) => axis.velocityMmPerS / axis.feed.accelerationMmPerS2));
}

/** An output takes no more of the queue than a point does. */
const entriesOf = ({ points, levels }: FittedSegment): number => points.length + (levels?.length ?? 0);

export class Backlog {
  private readonly reserveTicks: number;
  private leadTicks: number;
  private readonly longestRampSeconds: number;
  private readonly buffers: Buffers;
  private readonly waiting: FittedSegment[] = [];
  private words = 0;
  private tick: number;
  private loadedTick: number;

  /**
   * `roundSeconds` is what one poll and the opening and closing of the queue take. With `aheadSeconds` it is the short
   * queue of a device that only runs points, whose holds are made before they are sent.
   */
  constructor(machine: Machine, buffers: Buffers, startTick: number, roundSeconds: number, aheadSeconds?: number) {
    this.buffers = buffers;
    this.longestRampSeconds = longestRampSeconds(machine);
    // A ramp to rest uses half its time of the program, and the controller calculates a segment ahead.
    const reserveSeconds = this.longestRampSeconds / 2 + LONGEST_SEGMENT_SECONDS + FILL_SECONDS + 2 * roundSeconds;
    this.reserveTicks = (aheadSeconds ? POLL_SECONDS + roundSeconds : reserveSeconds) / machine.periodSeconds;
    this.leadTicks = (aheadSeconds ?? reserveSeconds + LEAD_SECONDS) / machine.periodSeconds;
    this.tick = this.loadedTick = startTick;
  }

  /** Keeps little more in the queue than a hold needs. */
  shorten({ periodSeconds }: Machine): void {
    this.leadTicks = this.reserveTicks + JOG_LEAD_SECONDS / periodSeconds;
  }

  get ticksLeft(): number {
    return this.loadedTick - this.tick;
  }

  /** A hold must start now if it is to end before the queue does. */
  get starving(): boolean {
    return this.ticksLeft < this.reserveTicks;
  }

  get hasRoom(): boolean {
    return this.roomTick <= this.tick;
  }

  /** The earliest tick at which there could be room for another segment. */
  get roomTick(): number {
    const full = this.words + 2 * this.wordsOf(9) > this.buffers.words;
    return Math.max(this.loadedTick - this.leadTicks, full ? this.waiting[0].to : 0);
  }

  /** A ramp that suits all that is waiting. It goes by halves, so that it seldom has to be sent. */
  get rampSeconds(): number {
    const needed = this.waiting.reduce((most, { rampSeconds }) => Math.max(most, rampSeconds), SHORTEST_RAMP_SECONDS);
    return this.longestRampSeconds / 2 ** Math.max(0, Math.floor(Math.log2(this.longestRampSeconds / needed)));
  }

  add(segment: FittedSegment): void {
    this.waiting.push(segment);
    this.words += this.wordsOf(entriesOf(segment));
    this.loadedTick = segment.to;
  }

  /** The machine has reached this tick. */
  pass(tick: number): void {
    const { waiting } = this;
    this.tick = tick;
    while (waiting.length > 0 && waiting[0].to <= tick) this.words -= this.wordsOf(entriesOf(waiting.shift()!));
  }

  private wordsOf(points: number): number {
    return this.buffers.segmentWords + points * this.buffers.pointWords;
  }
}
