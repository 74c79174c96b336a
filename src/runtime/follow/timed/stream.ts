// One batch on the controller: keeps its queue filled, and holds on the path when the operator or the queue needs it.
import { formatLength } from "../../../lang/units.js";
import type { Hardware, Poll, PvtSegment, TimedController } from "../../device.js";
import { Fault } from "../../fault.js";
import type { DeviceOutputs } from "../../outputs/device-outputs.js";
import type { Run } from "../../run.js";
import { Stopped } from "../follower.js";
import { type Backlog, FILL_SECONDS, POLL_SECONDS } from "./backlog.js";
import type { Batches } from "./batches.js";
import { locator, type TrajectoryPosition } from "./locator.js";

/** A segment that has not started this long after it was due never will. */
const STALL_SECONDS = 1.1;
/** The end of a jog is heard this soon. */
const JOG_POLL_SECONDS = 0.01;

export interface StreamParts extends Pick<Run, "machine" | "operator"> {
  hardware: Hardware;
  controller: TimedController;
  batches: Batches;
  outputs: DeviceOutputs;
}

export class Stream {
  readonly sent = new Map<number, { from: number; to: number } & Pick<PvtSegment, "levels">>();
  readonly placeOf: ReturnType<typeof locator>;
  place: TrajectoryPosition;
  /** The number that marks the batch's end, once it has been sent. */
  lastNumber = Infinity;
  /** A hold has been sent, and not yet released. */
  holding = false;
  private readonly parts: StreamParts;
  private readonly backlog: Backlog;
  private count = 0;
  private last = { seconds: 0, timeBase: 1 };
  private stalledSeconds = 0;

  constructor(parts: StreamParts, backlog: Backlog, tick: number) {
    [this.parts, this.backlog, this.place] = [parts, backlog, { segment: 0, tick, deviationMm: 0 }];
    if (parts.operator.jogging) backlog.shorten(parts.machine);
    const indices = parts.machine.axes.map(({ index }) => index);
    this.placeOf = locator(parts.batches.trajectory, this.sent.set(0, { from: tick, to: tick }), indices);
  }

  get ended(): boolean {
    return this.place.segment === this.lastNumber;
  }

  /** How long it can be left alone: until the next poll is due, or the batch should end. */
  get idleSeconds(): number {
    const { machine, hardware, operator } = this.parts;
    const ends = this.lastNumber < Infinity && !this.holding;
    // A stage that only runs points may be spared the stillness at the end.
    const sparedSeconds = 2 * (machine.devices.find(({ buffers }) => buffers)?.buffers!.pointSeconds ?? 0);
    const endSeconds = this.backlog.ticksLeft * machine.periodSeconds - sparedSeconds;
    const leftSeconds = Math.min(operator.jogging ? JOG_POLL_SECONDS : POLL_SECONDS, ends ? endSeconds : Infinity);
    return this.wantsMore ? 0 : Math.max(0, this.last.seconds + leftSeconds - hardware.clock.now());
  }

  get wantsMore(): boolean {
    return this.lastNumber === Infinity && this.backlog.hasRoom;
  }

  /** Above 100 % an override would square the accelerations past their limits. */
  private get override(): number {
    return Math.min(1, this.parts.operator.feedOverride);
  }

  /** Starts the batch, or ends a hold. */
  async run(): Promise<void> {
    await this.parts.controller.run();
    [this.last.seconds, this.holding] = [this.parts.hardware.clock.now(), false];
  }

  /** The poll's tick. */
  locate(poll: Poll): number {
    const { last, place: before } = this;
    const { periodSeconds, laser } = this.parts.machine;
    const spanSeconds = Math.max(0, poll.seconds - last.seconds);
    this.place = this.placeOf(poll, (spanSeconds * (poll.timeBase + last.timeBase)) / 2 / periodSeconds);
    const { segment, tick, deviationMm } = this.place;
    this.last = { seconds: poll.seconds, timeBase: poll.timeBase };
    this.backlog.pass(tick);
    for (let number = before.segment + 1; number <= segment; number++)
      for (const level of this.sent.get(number)?.levels ?? []) this.parts.outputs.note(level);
    const waits = this.holding || this.ended || segment > before.segment;
    this.stalledSeconds = waits ? 0 : this.stalledSeconds + spanSeconds * this.override;
    if (this.ended && deviationMm > laser.resolutionMm)
      throw new Fault("off-plan", `The controller ended a move ${formatLength(deviationMm)} from where it was sent.`);
    return tick;
  }

  /** Lets go of the segments and ticks that have been run. */
  forgetPast(): void {
    for (const number of this.sent.keys()) if (number < this.place.segment) this.sent.delete(number);
    this.parts.batches.trajectory.needed = this.place.tick;
  }

  /** Starts a hold if one is needed, and sends more segments. Throws Stopped once a stop has come to rest. */
  async serve({ timeBase }: Poll): Promise<void> {
    const [{ operator, controller }, { backlog }] = [this.parts, this];
    if (this.stalledSeconds > STALL_SECONDS + backlog.rampSeconds)
      throw new Fault("program-stalled", "The controller's program has stopped advancing. Has something else held it?");
    const starving = this.lastNumber === Infinity && backlog.starving;
    if (!this.holding && (this.holding = operator.holding || operator.stopping || starving)) await controller.hold();
    if (operator.stopping) await this.parts.outputs.switchOff();
    if (operator.stopping && timeBase === 0) throw new Stopped();
    await this.fill(FILL_SECONDS);
  }

  async fill(seconds: number): Promise<void> {
    const { controller, hardware } = this.parts;
    if (this.wantsMore) await controller.send(this.segmentsUntil(hardware.clock.now() + seconds));
    await controller.setPace(this.override, this.backlog.rampSeconds);
  }

  private *segmentsUntil(endSeconds: number): Generator<[number, PvtSegment | undefined]> {
    const { batches, hardware } = this.parts;
    do {
      const [segment, { last }] = [batches.next(), batches.trajectory];
      this.sent.set(++this.count, segment ?? { from: last, to: last });
      if (segment) this.backlog.add(segment);
      else this.lastNumber = this.count;
      yield [this.count, segment];
    } while (this.wantsMore && hardware.clock.now() < endSeconds);
  }
}
