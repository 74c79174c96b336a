// One batch on the controller: keeps its queue filled, and holds on the path when the operator or the queue needs it.
import { formatLength } from "../../../lang/units.js";
import type { Clock } from "../../clock.js";
import type { Poll, Segment, TimedController } from "../../device.js";
import { Fault } from "../../fault.js";
import type { Run } from "../../run.js";
import { Stopped } from "../follower.js";
import { type Backlog, FILL_SECONDS } from "./backlog.js";
import type { Batches } from "./batches.js";
import { POLL_SECONDS } from "./feasibility.js";
import { Locator } from "./progress.js";

/** A segment that has not started this long after it was due never will. */
const STALL_SECONDS = 1.1;

export interface Parts extends Pick<Run, "machine" | "operator"> {
  controller: TimedController;
  clock: Clock;
  batches: Batches;
}

export class Stream {
  readonly lines = new Map<number, { from: number; to: number }>();
  readonly locator: Locator;
  /** The number that marks the batch's end, once it has been sent. */
  lastLine = Infinity;
  /** A hold has been sent, and not yet released. */
  holding = false;
  private readonly parts: Parts;
  private readonly backlog: Backlog;
  private sent = 0;
  private last = { seconds: 0, timeBase: 1 };
  private stalledSeconds = 0;

  constructor(parts: Parts, backlog: Backlog, startTick: number) {
    this.parts = parts;
    this.backlog = backlog;
    this.lines.set(0, { from: startTick, to: startTick });
    const indices = parts.machine.axes.map(({ index }) => index);
    this.locator = new Locator(parts.batches.trajectory, this.lines, indices);
  }

  get ended(): boolean {
    return this.locator.line === this.lastLine;
  }

  /** How long it can be left alone: until the next poll is due, or the batch should end. */
  get idleSeconds(): number {
    const { machine, clock } = this.parts;
    const ends = this.lastLine < Infinity && !this.holding;
    const leftSeconds = Math.min(POLL_SECONDS, ends ? this.backlog.ticksLeft * machine.periodSeconds : Infinity);
    return this.wantsMore ? 0 : Math.max(0, this.last.seconds + leftSeconds - clock.now());
  }

  /** Whether a hold that has come to rest may end. */
  get mayResume(): boolean {
    return !this.parts.operator.holding && !this.parts.operator.stopping && !this.wantsMore;
  }

  private get wantsMore(): boolean {
    return this.lastLine === Infinity && this.backlog.hasRoom;
  }

  /** Above 100 % an override would square the accelerations past their limits. */
  private get override(): number {
    return Math.min(1, this.parts.operator.feedOverride);
  }

  /** Starts the batch, or ends a hold. */
  async run(): Promise<void> {
    await this.parts.controller.run();
    this.last.seconds = this.parts.clock.now();
    this.holding = false;
  }

  /** Finds the poll's place on the trajectory. */
  locate(poll: Poll): void {
    const { locator, last } = this;
    const { periodSeconds, laser } = this.parts.machine;
    const [line, spanSeconds] = [locator.line, Math.max(0, poll.seconds - last.seconds)];
    locator.locate(poll, (spanSeconds * (poll.timeBase + last.timeBase)) / 2 / periodSeconds);
    this.last = { seconds: poll.seconds, timeBase: poll.timeBase };
    this.backlog.pass(locator.tick);
    const waits = this.holding || this.ended || locator.line > line;
    this.stalledSeconds = waits ? 0 : this.stalledSeconds + spanSeconds * this.override;
    if (this.ended && locator.strayMm > laser.resolutionMm)
      throw new Fault(
        "off-plan",
        `The controller ended a move ${formatLength(locator.strayMm)} from where it was sent.`,
      );
  }

  /** Lets go of the segments and ticks that have been run. */
  forgetPast(): void {
    for (const number of this.lines.keys()) if (number < this.locator.line) this.lines.delete(number);
    this.parts.batches.trajectory.needed = this.locator.tick;
  }

  /** Starts a hold if one is needed, and sends more segments. Throws Stopped once a stop has come to rest. */
  async serve({ timeBase }: Poll): Promise<void> {
    const { operator, controller } = this.parts;
    const { backlog } = this;
    if (this.stalledSeconds > STALL_SECONDS + backlog.rampSeconds)
      throw new Fault("program-stalled", "The controller's program has stopped advancing. Has something else held it?");
    const starving = this.lastLine === Infinity && backlog.ticksLeft < backlog.reserveTicks;
    if (!this.holding && (operator.holding || operator.stopping || starving)) {
      this.holding = true;
      await controller.hold();
    }
    if (operator.stopping && timeBase === 0) throw new Stopped();
    await this.fill(FILL_SECONDS);
  }

  async fill(seconds: number): Promise<void> {
    const { controller, clock } = this.parts;
    if (this.wantsMore) await controller.send(this.segmentsUntil(clock.now() + seconds));
    await controller.setPace(this.override, this.backlog.rampSeconds);
  }

  private *segmentsUntil(endSeconds: number): Generator<[number, Segment | undefined]> {
    const { batches, clock } = this.parts;
    do {
      const segment = batches.next();
      const { last } = batches.trajectory;
      this.lines.set(++this.sent, segment ?? { from: last, to: last });
      if (segment) this.backlog.add(segment);
      else this.lastLine = this.sent;
      yield [this.sent, segment];
    } while (this.wantsMore && clock.now() < endSeconds);
  }
}
