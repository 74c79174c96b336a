// One axis as it is wired: three motors, their sensors and flags, and the cascade from the laser to the piezo.
import type { PmacAxis, PmacMachine } from "../wiring.js";
import type { Plant } from "../../emulation/plant.js";
import type { Motor } from "./motor.js";
import { BEYOND_MM, piezoVoltsOf, screwCountsAtZero, screwCountsPerMm } from "./variables.js";

/** Friction alone slows a screw whose amplifier is off. */
const COAST_MM_PER_S2 = 200;

export class Stage {
  private readonly screw: Motor;
  private readonly laser: Motor;
  private readonly piezo: Motor;
  private readonly axis: PmacAxis;
  private readonly slot: number;
  private readonly plant: Plant;
  private readonly countsPerMm: number;
  private readonly laserCountsPerMm: number;
  /** The simulator's drive stands in for the screw motor's servo loop, and these for its feedforward. */
  private readonly delayTicks: number;
  private readonly lagTicks: number;
  private stepMm = 0;
  private laserOutput = 0;
  private onFlag = false;
  /** Injected faults: the way in which a limit is active, or 0; and the amplifier's fault line. */
  private trippedLimit = 0;
  private trippedAmplifier = false;

  constructor(
    machine: PmacMachine,
    slot: number,
    plant: Plant,
    motors: Record<keyof PmacAxis["motors"], Motor>,
    ready: boolean,
  ) {
    const axis = (this.axis = machine.axes[slot]);
    const drive = machine.simulation.axes[axis.index].screw;
    ({ screw: this.screw, laser: this.laser, piezo: this.piezo } = motors);
    this.slot = slot;
    this.plant = plant;
    this.countsPerMm = screwCountsPerMm(axis);
    this.laserCountsPerMm = 1 / machine.laser.resolutionMm;
    this.delayTicks = machine.delayTicks + 1;
    this.lagTicks = (1 - drive.velocityFeedforward) / (2 * Math.PI * drive.positionLoopHz * machine.periodSeconds);

    this.sense();
    for (const motor of [this.screw, this.laser]) motor.rezero(motor.actual);
    if (!ready) return;
    this.screw.rezero(-screwCountsAtZero(axis));
    this.screw.homed = this.laser.homed = true;
    for (const motor of Object.values(motors)) motor.closeLoop();
  }

  get moving(): boolean {
    return this.stepMm !== 0 || this.laser.velocity !== 0 || this.piezo.velocity !== 0;
  }

  /** A limit switch ahead of a moving screw; an amplifier fault on one that rests. */
  trip(): void {
    this.trippedLimit = Math.sign(this.screw.velocity);
    this.trippedAmplifier = this.trippedLimit === 0;
  }

  /** False if a fault has just come up, which aborts the motors' program. */
  servoCycle(): boolean {
    const { screw, laser, piezo, plant, slot, axis } = this;
    this.sense();
    this.watchFlags();
    screw.advance();
    laser.advance();
    piezo.advance();
    const beamLost = Number.isNaN(plant.sensors.laserMm[slot]);
    const faults =
      +this.hitsLimit() + +killed(screw, this.trippedAmplifier) + +killed(laser, beamLost) + +killed(piezo, false);
    this.trippedAmplifier = false;

    // Motors are served in the order of their numbers, so the piezo may get the laser loop's output a cycle late.
    const output = laser.servo();
    const correction = axis.motors.laser < axis.motors.piezo ? output : this.laserOutput;
    this.laserOutput = output;
    if (piezo.I[6] % 2 === 1) piezo.master += (axis.cascadeGain ?? 1) * correction;
    plant.command.piezoVolts[slot] = piezoVoltsOf(axis, Math.round(piezo.servo()));
    this.driveScrew();
    return faults === 0;
  }

  private sense(): void {
    const { encoderMm, laserMm } = this.plant.sensors;
    this.screw.sense(encoderMm[this.slot] * this.countsPerMm);
    this.laser.sense(laserMm[this.slot] * this.laserCountsPerMm);
    this.piezo.sense(0);
  }

  private watchFlags(): void {
    const { screw, axis } = this;
    const flag = -screwCountsAtZero(axis);
    const onFlag = this.plant.sensors.encoderMm[this.slot] * this.countsPerMm <= flag;
    if (screw.move === "search" && onFlag && !this.onFlag) screw.triggerHome(flag);
    this.onFlag = onFlag;
    const beyondMm = Math.max(0, this.plant.sensors.encoderMm[this.slot] - axis.maxMm - BEYOND_MM.limitSwitch);
    const beforeMm = Math.min(0, this.plant.sensors.encoderMm[this.slot] - axis.minMm + BEYOND_MM.limitSwitch);
    screw.limit = this.trippedLimit || Math.sign(beyondMm + beforeMm);
  }

  private hitsLimit(): boolean {
    const { screw } = this;
    const { I, actual, homed } = screw;
    const way = Math.sign(screw.velocity);
    if (way === -this.trippedLimit) this.trippedLimit = 0;
    const softLimit = homed ? I[way > 0 ? 13 : 14] : 0;
    const blocked = screw.limit === way || (softLimit !== 0 && way * (actual - softLimit) > 0);
    if (way === 0 || !blocked || screw.move === "abort") return false;
    screw.stoppedOnLimit = true;
    screw.abort();
    return true;
  }

  private driveScrew(): void {
    const { screw, plant, slot, delayTicks } = this;
    const { coarseMm } = plant.command;
    const lastStepMm = this.stepMm;
    if (screw.openLoop) {
      const frictionMm = COAST_MM_PER_S2 * plant.periodSeconds ** 2;
      this.stepMm = Math.sign(lastStepMm) * Math.max(0, Math.abs(lastStepMm) - frictionMm);
      coarseMm[slot] += this.stepMm;
      return;
    }
    this.stepMm = screw.velocity / this.countsPerMm;
    const aheadMm =
      (delayTicks + this.lagTicks) * this.stepMm + ((delayTicks * (delayTicks + 1)) / 2) * (this.stepMm - lastStepMm);
    coarseMm[slot] = screw.commandedReading / this.countsPerMm + aheadMm;
  }
}

/** Kills a motor whose fault input is active or whose following error is fatal, and says whether it did. */
function killed(motor: Motor, faultInput: boolean): boolean {
  const fatal = motor.I[11] > 0 && Math.abs(motor.followingError) > motor.I[11] / 16;
  if (motor.openLoop || !(faultInput || fatal)) return false;
  motor.kill();
  motor.amplifierFault = faultInput;
  motor.fatalError = !faultInput;
  return true;
}
