// A motor with its order: sends it, brakes for a hold or a new speed, goes on afterwards, and watches it at rest.
import { formatLength } from "../../lang/units.js";
import type { Channel } from "../../machine/devices.js";
import { inPositionMm, stepSeconds } from "../../machine/targets.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { limitProblems, stateProblems } from "./checks.js";
import { arrivalCheck, type TargetMove } from "./arrival.js";
import type { Motor, MotorState, FoundSetting } from "./motor.js";

/** Beyond its ramp, for a stage to say that it has stopped. */
const STOPPING_SECONDS = 2;

export class DrivenMotor {
  readonly channel: Channel;
  readonly motor: Motor;
  state: MotorState = { positionMm: NaN, moving: false, homed: false };
  askedSeconds = -Infinity;
  /** How long its last reading took, and when its move should end. */
  readSeconds = 0;
  dueSeconds = 0;
  /** It had a part in the last move. */
  latest = true;
  /** It has been seen homed, and has not been sent to home since. */
  referenced = false;
  /** Until it has arrived. */
  order: TargetMove | undefined;
  phase: "resting" | "going" | "braking" = "resting";
  /** Once any may have changed. */
  private found: FoundSetting[] | undefined;
  private readonly link: Link;
  private sent: TargetMove | undefined;
  private arrived: ReturnType<typeof arrivalCheck> = () => true;
  private stoppedBySeconds = Infinity;
  /** Where it has to stay, and since when it has not. */
  private restMm: number | undefined;
  private strayedSeconds = Infinity;

  constructor(link: Link, channel: Channel, motor: Motor) {
    this.link = link;
    this.channel = channel;
    this.motor = motor;
  }

  /** The longest that a stop can take. Speed and acceleration are scaled together, so a share of them takes no longer. */
  get brakingSeconds(): number {
    const { velocityMmPerS, rapid, feed } = this.channel;
    return velocityMmPerS / Math.min(rapid.accelerationMmPerS2, feed.accelerationMmPerS2);
  }

  async read(): Promise<MotorState> {
    const seconds = this.link.clock.now();
    const state = await this.motor.read();
    if (!Number.isFinite(state.positionMm)) throw this.link.garbled(String(state.positionMm), "a position");
    [this.askedSeconds, this.readSeconds] = [seconds, this.link.clock.now() - seconds];
    this.referenced ||= state.homed;
    // One that has lost its reference counts from anywhere, so the last position that meant something stands.
    return (this.state = this.referenced && !state.homed ? { ...state, positionMm: this.state.positionMm } : state);
  }

  /** What would stop a run, or with `homing` what would stop that. */
  async problems(homing: boolean): Promise<string[]> {
    const { channel, motor } = this;
    const own = (await motor.problems?.(homing)) ?? [];
    const limits = limitProblems(channel, await motor.limits());
    return [...own, ...limits, ...(homing || own.length > 0 ? [] : stateProblems(channel, await this.read()))];
  }

  /** Throws if the last reading shows a restart, and no other cause. */
  checkReference(): void {
    if (!this.referenced || this.state.homed || this.state.fault) return;
    const stage = `The ${this.channel.name} stage of ${this.link.name}`;
    throw new Fault("device-reset", `${stage} has lost its reference, as after a restart. Run \`mprog home\`.`);
  }

  /** All that comes before a start, so that several motors can then start close together. */
  async prepare(): Promise<void> {
    const { order, sent, motor } = this;
    if (!order || this.phase !== "resting") return;
    this.found ??= await motor.save();
    if (
      !sent ||
      differ(order.speedMmPerS, sent.speedMmPerS) ||
      differ(order.accelerationMmPerS2, sent.accelerationMmPerS2)
    )
      await motor.setSpeed(order.speedMmPerS, order.accelerationMmPerS2);
    else [order.speedMmPerS, order.accelerationMmPerS2] = [sent.speedMmPerS, sent.accelerationMmPerS2];
    this.sent = order;
  }

  async start(): Promise<void> {
    const { order, link } = this;
    if (!order || order !== this.sent || this.phase !== "resting") return;
    this.phase = "going";
    const lengthMm = Math.abs(order.targetMm - this.state.positionMm);
    this.dueSeconds = link.clock.now() + stepSeconds(lengthMm, order.speedMmPerS, order.accelerationMmPerS2);
    await this.motor.moveTo(order.targetMm);
    this.arrived = arrivalCheck(this.channel, link.name, order, this.state.positionMm, link.clock.now());
  }

  /** Not every device takes a new speed in motion, so one is given from rest. */
  async brake(holding: boolean): Promise<void> {
    if (this.phase !== "going" || !(holding || this.order !== this.sent)) return;
    this.phase = "braking";
    await this.motor.halt();
    this.stoppedBySeconds = this.link.clock.now() + this.brakingSeconds + STOPPING_SECONDS;
  }

  /** Reads it, and throws whatever is wrong with that reading. */
  async poll(): Promise<void> {
    const { channel, link } = this;
    const state = await this.read();
    const stage = `The ${channel.name} stage of ${link.name}`;
    if (state.fault) throw state.fault;
    this.checkReference();
    if (this.phase === "going") {
      if (this.arrived(state, this.askedSeconds))
        [this.phase, this.restMm, this.order] = ["resting", this.order?.targetMm, undefined];
    } else if (this.phase === "braking") {
      if (!state.moving) [this.phase, this.restMm] = ["resting", state.positionMm];
      else if (this.askedSeconds > this.stoppedBySeconds)
        throw new Fault("device-fault", `${stage} goes on moving in spite of a stop.`);
    } else {
      const offMm = Math.abs(state.positionMm - (this.restMm ??= state.positionMm));
      this.strayedSeconds = offMm > inPositionMm(channel) ? Math.min(this.strayedSeconds, this.askedSeconds) : Infinity;
      if (this.askedSeconds > this.strayedSeconds + 0.2)
        throw new Fault(
          "device-fault",
          `${stage} has moved ${formatLength(offMm)} by itself. Was it pushed, or its knob turned?`,
        );
    }
  }

  /** Puts back the device's settings, and tells of those that it could not. */
  async restore(): Promise<string[]> {
    const { found = [], channel, link } = this;
    let [left, cause]: [FoundSetting[], string] = [[], ""];
    for (const setting of found) {
      try {
        await setting.putBack();
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
        // Only a refusal shows that the link is sound, and that the others were heard.
        [left, cause] = [error.code === "device-refused" ? [...left, setting] : found, error.message];
        if (left === found) break;
      }
    }
    if (left.length === 0) return [];
    const values = left.map(({ name, value }) => `${name} = ${value}`).join("; ");
    const stage = `the ${channel.name} stage of ${link.name}`;
    return [`Could not put back these settings of ${stage}: ${values}. Set them with its maker's tools. ${cause}`];
  }

  /** After homing or a stop, it is wherever it is. */
  forget(): void {
    this.order = this.sent = this.restMm = undefined;
    this.phase = "resting";
  }
}

/** Rounding to steps makes each move's share of the speed a little different, which is not worth a command. */
function differ(a: number, b: number): boolean {
  return Math.abs(a / b - 1) > 1e-4;
}
