// The motor of an emulated point-to-point controller: a trapezoid profile in whole steps, limit switches and homing, on
// the plant's screw. Positions are the device's own. It starts homed, with the stage at machine zero.
import { type Channel, endsMm } from "../../machine/devices.js";
import type { EmulatedPlant } from "./plant.js";

export interface MotorOptions {
  /** What it reads: the steps that it has sent, an encoder on the motor, or a scale on the carriage. */
  feedback: "steps" | "motor" | "scale";
  /** Where homing ends: at 0, or the end of the travel that is nearest to that, unless given. */
  homeMm?: number;
  /** With feedback, a move ends once the reading has been this close for `SETTLE_SECONDS`. */
  windowMm?: number;
}

const SETTLE_SECONDS = 0.005;
/** With feedback, it gives up when the reading is this far behind the profile. */
const STALL_MM = 0.1;
/** How far beyond the travel the switches are. */
const OVERTRAVEL_MM = 0.2;
/** The gain of the loop that is closed on a scale, per second. */
const SCALE_LOOP_PER_S = 150;

export class EmulatedMotor {
  /** The protocol's emulator sets these three, and enforces the travel. */
  speedMmPerS: number;
  accelerationMmPerS2: number;
  travelMm: [low: number, high: number];
  homed = true;
  homing = false;
  /** Until it has settled. */
  moving = false;
  /** Why the last move was cut short. The next one clears it. */
  failure: "low-switch" | "high-switch" | "stall" | undefined;
  /** Called as a move, a stop or homing ends, however it does. */
  onEnd: (wasHoming: boolean) => void = () => {};
  targetMm: number;
  /** The profile's position and signed speed. */
  demandMm: number;
  velocityMmPerS = 0;
  private readonly plant: EmulatedPlant;
  private readonly channel: Channel;
  private readonly options: Required<MotorOptions>;
  private readonly switchesMm: number[];
  /** What it would read when homed, less what it reads. */
  private originMm = 0;
  private trimMm = 0;
  private settledSeconds = 0;

  constructor(plant: EmulatedPlant, channel: Channel, options: MotorOptions) {
    const [lowMm, highMm] = (this.travelMm = endsMm(channel));
    this.plant = plant;
    this.channel = channel;
    const windowMm = Math.max(2 / channel.stepsPerMm!, 0.0001);
    const homeMm = Math.min(highMm, Math.max(lowMm, 0));
    this.options = { homeMm, windowMm, ...options };
    this.switchesMm = [
      Math.min(lowMm, this.options.homeMm) - OVERTRAVEL_MM,
      Math.max(highMm, this.options.homeMm) + OVERTRAVEL_MM,
    ];
    this.speedMmPerS = channel.velocityMmPerS;
    this.accelerationMmPerS2 = Math.max(channel.rapid.accelerationMmPerS2, channel.feed.accelerationMmPerS2);
    this.targetMm = this.demandMm = channel.zeroMm;
    if (!channel.onlyReads) plant.onTick(() => this.tick());
  }

  /** In whole steps. */
  get positionMm(): number {
    const { onlyReads, reversed, slot } = this.channel;
    if (onlyReads) return this.whole(this.plant.trueMm[slot] * (reversed ? -1 : 1));
    return this.whole(this.demandMm - this.lagMm());
  }

  /** It replaces any move that is under way. */
  moveTo(targetMm: number): void {
    this.targetMm = this.whole(targetMm);
    [this.moving, this.homing, this.failure, this.settledSeconds] = [true, false, undefined, 0];
  }

  home(): void {
    this.moveTo(this.options.homeMm - this.originMm);
    [this.homing, this.homed] = [true, false];
  }

  stop(abruptly = false): void {
    if (!this.moving) return;
    if (abruptly) this.velocityMmPerS = 0;
    const { velocityMmPerS, accelerationMmPerS2 } = this;
    this.targetMm = this.whole(this.demandMm + (velocityMmPerS * Math.abs(velocityMmPerS)) / (2 * accelerationMmPerS2));
    this.homing = false;
  }

  /** Declares the position, and moves nothing. */
  define(positionMm: number): void {
    const shiftMm = this.demandMm - positionMm;
    this.originMm += shiftMm;
    this.demandMm -= shiftMm;
    this.targetMm -= shiftMm;
  }

  /** A power cycle: it stands where it is, reads 0, and is not homed. */
  reset(): void {
    [this.targetMm, this.velocityMmPerS, this.failure] = [this.demandMm, 0, undefined];
    this.homed = this.homing = this.moving = false;
    this.define(0);
  }

  /** As if the switch ahead of it had closed. */
  trip(): void {
    this.end(this.velocityMmPerS < 0 ? "low-switch" : "high-switch");
  }

  private whole(mm: number): number {
    return Math.round(mm * this.channel.stepsPerMm!) / this.channel.stepsPerMm!;
  }

  /** How far its feedback is behind the profile. */
  private lagMm(): number {
    const { plant, channel, options } = this;
    if (options.feedback === "steps") return 0;
    const sign = channel.reversed ? -1 : 1;
    const wantedMm = sign * (this.whole(this.demandMm) + this.originMm - channel.zeroMm);
    if (options.feedback === "scale") return sign * (wantedMm - plant.simulator.carriageMm(channel.slot));
    // The simulated drive knows its place to a count of its own, which is no error of this controller's.
    const lagMm = sign * (wantedMm - plant.sensors.encoderMm[channel.slot]);
    const countMm = channel.screw.leadMm / channel.screw.countsPerTurn;
    return Math.sign(lagMm) * Math.max(0, Math.abs(lagMm) - countMm);
  }

  private end(failure?: EmulatedMotor["failure"]): void {
    const wasHoming = this.homing;
    if (failure) [this.targetMm, this.demandMm, this.velocityMmPerS] = [this.positionMm, this.positionMm, 0];
    else if (wasHoming) this.define(this.options.homeMm);
    this.homed ||= wasHoming && !failure;
    [this.moving, this.homing, this.failure] = [false, false, failure];
    this.onEnd(wasHoming);
  }

  private tick(): void {
    const { plant, channel, options } = this;
    const seconds = plant.periodSeconds;
    const lagMm = this.lagMm();
    if (options.feedback === "scale" && !this.failure) this.trimMm += SCALE_LOOP_PER_S * seconds * lagMm;
    if (this.moving) {
      this.advance(seconds);
      const [placeMm, resting] = [this.demandMm + this.originMm, this.demandMm === this.targetMm];
      this.settledSeconds = resting && Math.abs(lagMm) <= options.windowMm ? this.settledSeconds + seconds : 0;
      if (placeMm < this.switchesMm[0] && this.velocityMmPerS < 0) this.end("low-switch");
      else if (placeMm > this.switchesMm[1] && this.velocityMmPerS > 0) this.end("high-switch");
      else if (Math.max(Math.abs(lagMm), Math.abs(this.trimMm)) > STALL_MM) {
        this.end("stall");
        this.trimMm = 0;
      } else if (this.settledSeconds > (options.feedback === "steps" ? 0 : SETTLE_SECONDS)) this.end();
    }
    const fromZeroMm = this.whole(this.demandMm) + this.originMm + this.trimMm - channel.zeroMm;
    plant.command.coarseMm[channel.slot] = channel.reversed ? -fromZeroMm : fromZeroMm;
  }

  private advance(seconds: number): void {
    const { velocityMmPerS: oldMmPerS, accelerationMmPerS2 } = this;
    const leftMm = this.targetMm - this.demandMm;
    const changeMmPerS = accelerationMmPerS2 * seconds;
    // The speed after this tick from which it can still stop at the target.
    const roomMm = Math.max(0, Math.abs(leftMm) - (Math.sign(leftMm) * oldMmPerS * seconds) / 2);
    const brakingMmPerS = Math.sqrt(changeMmPerS ** 2 / 4 + 2 * accelerationMmPerS2 * roomMm) - changeMmPerS / 2;
    const wantedMmPerS = Math.sign(leftMm) * Math.min(this.speedMmPerS, brakingMmPerS);
    this.velocityMmPerS = Math.min(oldMmPerS + changeMmPerS, Math.max(oldMmPerS - changeMmPerS, wantedMmPerS));
    const strideMm = ((oldMmPerS + this.velocityMmPerS) / 2) * seconds;
    this.demandMm += strideMm;
    const reached = Math.abs(leftMm) <= Math.abs(strideMm) + 1e-12;
    if (reached && Math.abs(this.velocityMmPerS) <= 2 * changeMmPerS)
      [this.demandMm, this.velocityMmPerS] = [this.targetMm, 0];
  }
}
