// One axis of an emulated Zaber: a stepper that counts microsteps, with an encoder that only finds stalls.
import { endsMm } from "../../../machine/devices.js";
import { EmulatedMotor } from "../../emulation/motor.js";
import type { EmulatedPlant } from "../../emulation/plant.js";
import type { ZaberAxis } from "../definition.js";
import { integer, Rejected } from "./packets.js";

/** From the gravest down. */
export const PRIORITY = "FF FH FO FD FQ FS FB FP FE WH WL WV WT WS WM WR NC NI ND NR".split(" ");
/** What `warnings clear` takes away. */
const LATCHED = "FQ FS FB FP FE WL WS WM".split(" ");
/** Microsteps per second for one unit of speed, and per second squared for one of acceleration. */
export const SPEED = 1 / 1.6384;
export const ACCELERATION = 10_000 / 1.6384;
/** The encoder may lag by this much, and by so much of the motion. */
const STALL = { mm: 0.1, seconds: 0.01 };

export class EmulatedAxis {
  readonly motor: EmulatedMotor;
  /** Stored: a restart keeps them. */
  readonly settings: Record<string, number>;
  readonly raised = new Set<string>();
  parked = false;
  /** A stream or a PVT sequence is moving it. */
  driven = false;
  readonly perMm: number;
  private readonly plant: EmulatedPlant;
  private readonly channel: ZaberAxis;

  constructor(plant: EmulatedPlant, channel: ZaberAxis) {
    [this.plant, this.channel, this.perMm] = [plant, channel, channel.stepsPerMm!];
    this.motor = new EmulatedMotor(plant, channel, { feedback: "steps", homeMm: 0 });
    const [low, high] = endsMm(channel).map((mm) => Math.round(mm * this.perMm));
    const accel = Math.ceil((this.motor.accelerationMmPerS2 * this.perMm) / ACCELERATION - 1e-3);
    this.settings = {
      "limit.min": Math.min(0, low),
      "limit.max": Math.max(0, high),
      maxspeed: Math.ceil((channel.velocityMmPerS * this.perMm) / SPEED - 1e-3),
      accel,
      "motion.decelonly": accel,
      resolution: channel.microsteps ?? 64,
    };
  }

  get steps(): number {
    return Math.round(this.motor.positionMm * this.perMm);
  }

  get busy(): boolean {
    return this.motor.moving || this.driven;
  }

  get flags(): string[] {
    return [...this.raised, ...(this.motor.homed ? [] : ["WR"])];
  }

  reaches(steps: number): boolean {
    return steps >= this.settings["limit.min"] && steps <= this.settings["limit.max"];
  }

  get(name: string): number {
    if (name === "pos") return this.steps;
    if (!Object.hasOwn(this.settings, name)) throw new Rejected("BADCOMMAND");
    return this.settings[name];
  }

  set(name: string, word: string): void {
    this.get(name);
    const [{ settings }, fastest] = [this, 16_384 * this.settings.resolution];
    if (name === "pos") {
      this.motor.define(integer(word) / this.perMm);
      if (!this.motor.homed) this.raised.add("WH");
      this.motor.homed = true;
    } else if (name === "maxspeed") settings.maxspeed = integer(word, 1, Math.max(fastest, settings.maxspeed));
    else if (name === "accel") settings.accel = settings["motion.decelonly"] = integer(word, 0);
    else settings[name] = integer(word);
  }

  /** Throws if it may not move. */
  admit(needsReference: boolean): void {
    if (this.parked) throw new Rejected("PARKED");
    if (["FH", "FO", "FD"].some((flag) => this.raised.has(flag))) throw new Rejected("DRIVERDISABLED");
    if (needsReference && !this.motor.homed) throw new Rejected("BADDATA");
  }

  /** A move that replaces another leaves a note, and one from rest clears it. */
  begin(): void {
    if (this.busy) this.raised.add("NI");
    else for (const note of ["NI", "ND"]) this.raised.delete(note);
    this.motor.speedMmPerS = (this.settings.maxspeed * SPEED) / this.perMm;
    this.motor.accelerationMmPerS2 = ((this.settings.accel || 1e6) * ACCELERATION) / this.perMm;
  }

  clear(): void {
    for (const flag of LATCHED) this.raised.delete(flag);
  }

  /** A path puts it here. */
  drive(steps: number, stepsPerS: number): void {
    this.motor.demandMm = this.motor.targetMm = steps / this.perMm;
    this.motor.velocityMmPerS = stepsPerS / this.perMm;
  }

  /** A path lets go of it, and it brakes by itself. */
  letGo(): void {
    const { motor } = this;
    this.driven = false;
    if (motor.velocityMmPerS === 0) return;
    motor.moveTo(motor.demandMm);
    motor.stop();
  }

  /** Gives true, once, when the encoder shows a stall. The count is then set to where the stage is. */
  stalls(): boolean {
    const { plant, channel, motor } = this;
    const lagMm = plant.command.coarseMm[channel.slot] - plant.sensors.encoderMm[channel.slot];
    if (!this.busy || Math.abs(lagMm) <= STALL.mm + STALL.seconds * Math.abs(motor.velocityMmPerS)) return false;
    this.raised.add("FS");
    this.drive((motor.demandMm - (channel.reversed ? -lagMm : lagMm)) * this.perMm, 0);
    motor.stop(true);
    return true;
  }

  /** With no reference it reads its highest position. */
  restart(): void {
    this.driven = false;
    this.raised.clear();
    this.motor.reset();
    this.motor.define(this.settings["limit.max"] / this.perMm);
  }
}
