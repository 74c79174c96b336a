// Motor, screw, nut and table. With K = lead/2π and the nut's force F = Kn·δ + Cn·δ̇ for its deflection δ:
//   Lm·di/dt = v − Rm·i − K1·θ̇      J·θ̈ = K2·i − Cs·θ̇ + K·F − Tf      M·ẍ = −F
// These are linear and stepped exactly. Friction, lost motion and the screw's errors enter as inputs.
import type { AxisSpec } from "../../machine/machine.js";
import type { SimulatedScrew } from "../../machine/simulation.js";
import { discretise, type Matrix } from "../../models/linear-system.js";
import type { Random } from "../../models/random.js";
import { LeadError } from "./lead-error.js";
import { RoughFriction, ThreadErrors } from "./screw-errors.js";
import { MOTOR, ScrewDrive } from "./screw-drive.js";

/** Assumed. */
export const NUT_DAMPING_RATIO = 0.05;
/** The drive's loops are the motor's own business, and need this rate whatever the servo's is. */
const DRIVE_SECONDS = 0.0002;

/**
 * Rows: motor travel, current, motor speed, deflection and table speed, in mm, A and s. Further columns: voltage,
 * friction torque, and the speed at which the nut slips from its nominal place on the screw.
 */
function screwRates(screw: SimulatedScrew, mmPerRad: number): Matrix {
  const stiffness = screw.nutNPerM / screw.tableKg;
  const damping = 2 * (screw.nutDampingRatio ?? NUT_DAMPING_RATIO) * Math.sqrt(stiffness);
  const perNm = mmPerRad / screw.inertiaKgM2;
  const load = (screw.tableKg * (mmPerRad / 1000) ** 2) / screw.inertiaKgM2;
  const drag = screw.viscousNmS / screw.inertiaKgM2 + load * damping;
  const { ohms, henries, nmPerAmp } = MOTOR;
  return [
    [0, 0, 1, 0, 0, 0, 0, 0],
    [0, -ohms / henries, -nmPerAmp / mmPerRad / henries, 0, 0, 1 / henries, 0, 0],
    [0, nmPerAmp * perNm, -drag, load * stiffness, load * damping, 0, -perNm, -load * damping],
    [0, 0, -1, 0, 1, 0, 0, -1],
    [0, 0, damping, -stiffness, -damping, 0, 0, damping],
  ];
}

/** What one state becomes in a step, for a unit of each state and input. The motor's travel acts on nothing. */
type Row = Record<"amps" | "motorSpeed" | "deflection" | "tableSpeed" | "volts" | "friction" | "slipSpeed", number>;

function rowOf([, amps, motorSpeed, deflection, tableSpeed, volts, friction, slipSpeed]: number[]): Row {
  return { amps, motorSpeed, deflection, tableSpeed, volts, friction, slipSpeed };
}

export class CoarseStage {
  readonly drive: ScrewDrive;
  /** The table, from where it rests at the start. */
  positionMm = 0;
  /** Where the table is now. */
  lostMotionMm = 0;
  /** Until it is first sent somewhere, every state of a screw without noise or wear stays at zero. */
  private unmoved: boolean;
  private motorMm = 0;
  private motorMmPerS = 0;
  private deflectionMm = 0;
  private tableMmPerS = 0;
  private frictionNm = 0;
  /** The nut's place less the motor's. */
  private slipMm = 0;
  private readonly screw: SimulatedScrew;
  private readonly travelRow: Row;
  private readonly ampsRow: Row;
  private readonly motorRow: Row;
  private readonly deflectionRow: Row;
  private readonly tableRow: Row;
  private readonly lead: LeadError;
  private readonly thread: ThreadErrors | undefined;
  private readonly roughness: RoughFriction | undefined;
  private readonly steps: number;
  private readonly stepsPerSecond: number;
  private readonly reachPerMm: number;
  private readonly countsPerMm: number;
  private readonly countMm: number;
  private readonly startPlayMm: number;
  private readonly jamBelowMm: number;
  private readonly jamAboveMm: number;

  /** `random` picks the specimen's errors, and `noise` what does not repeat. */
  constructor(axis: AxisSpec, screw: SimulatedScrew, periodSeconds: number, random: Random, noise = random) {
    const mmPerRad = axis.screw.leadMm / (2 * Math.PI);
    this.screw = screw;
    this.lostMotionMm = screw.lostMotionMm;
    this.steps = Math.max(
      1,
      Math.round(screw.driveRateHz ? periodSeconds * screw.driveRateHz : periodSeconds / DRIVE_SECONDS),
    );
    const stepSeconds = periodSeconds / this.steps;
    this.stepsPerSecond = 1 / stepSeconds;
    this.reachPerMm = 1 / screw.preslidingMm;
    this.drive = new ScrewDrive(screw, mmPerRad, stepSeconds);
    const rows = discretise(screwRates(screw, mmPerRad), stepSeconds).map(rowOf);
    [this.travelRow, this.ampsRow, this.motorRow, this.deflectionRow, this.tableRow] = rows;
    this.countMm = axis.screw.leadMm / (screw.driveCountsPerTurn ?? axis.screw.countsPerTurn);
    this.countsPerMm = 1 / this.countMm;
    const growthPerMm = (random.sign() * screw.leadErrorMm) / (axis.maxMm - axis.minMm);
    this.lead = new LeadError(axis.screw.leadMm, growthPerMm, screw.cyclicErrorMm, random.uniform(0, 2 * Math.PI));
    // Nobody knows where in the lost motion the last run left the nut.
    this.startPlayMm = random.uniform(-0.5, 0.5) * screw.lostMotionMm;
    if (screw.startSide !== undefined) this.startPlayMm = (screw.startSide * screw.lostMotionMm) / 2;
    this.thread = screw.harmonics || screw.windup ? new ThreadErrors(axis.screw.leadMm, screw) : undefined;
    this.roughness = (screw.frictionNoise ?? screw.stiction) && new RoughFriction(screw, stepSeconds, noise);
    this.unmoved = !this.roughness && !screw.wearMm;
    const { jamAtMm = NaN } = screw;
    this.jamBelowMm = jamAtMm <= 0 ? jamAtMm : -Infinity;
    this.jamAboveMm = jamAtMm >= 0 ? jamAtMm : Infinity;
  }

  /** One servo period toward the drive's `setPointMm`. */
  step(): void {
    const { drive, steps } = this;
    if (this.unmoved === true) {
      if (drive.setPointMm === 0) return;
      this.unmoved = false;
    }
    if (steps === 1) return this.substep();
    const strideMm = (drive.setPointMm - drive.lastSetPointMm) / steps;
    drive.setPointMm = drive.lastSetPointMm;
    for (let i = 0; i < steps; i++) {
      drive.setPointMm += strideMm;
      this.substep();
    }
  }

  private substep(): void {
    const { drive, screw, lead, thread, roughness, travelRow: travel } = this;
    const { motorMmPerS, deflectionMm, tableMmPerS } = this;
    drive.update();
    const { amps, volts } = drive;

    // The motor's travel under last period's friction is close enough to find the friction and the slip.
    const unloadedMm =
      travel.amps * amps +
      travel.motorSpeed * motorMmPerS +
      travel.deflection * deflectionMm +
      travel.tableSpeed * tableMmPerS +
      travel.volts * volts;
    const guessMm = unloadedMm + travel.friction * this.frictionNm;
    // Dahl's friction closes exponentially on its sliding value as the motor travels.
    const slidingNm = guessMm > 0 ? screw.frictionForwardNm : -screw.frictionBackNm;
    const reach = Math.abs(guessMm) * this.reachPerMm;
    const nextFrictionNm =
      slidingNm + (this.frictionNm - slidingNm) / (1 + reach + reach * reach * (0.5 + reach * (1 / 6)));
    let frictionNm = (this.frictionNm + nextFrictionNm) / 2;
    this.frictionNm = nextFrictionNm;
    if (roughness !== undefined) {
      roughness.stepMm = guessMm;
      roughness.step();
      frictionNm = this.frictionNm = roughness.torqueNm;
    }

    const freeMm = this.motorMm + unloadedMm + travel.friction * frictionNm;
    if (freeMm > this.jamAboveMm || freeMm < this.jamBelowMm) {
      this.motorMmPerS = this.tableMmPerS = 0;
      return;
    }
    // The motor's travel reaches the nut through the lost motion.
    const flankMm = freeMm + this.startPlayMm;
    const halfPlayMm = this.lostMotionMm / 2;
    if (lead.drivenMm < flankMm - halfPlayMm) lead.drivenMm = flankMm - halfPlayMm;
    else if (lead.drivenMm > flankMm + halfPlayMm) lead.drivenMm = flankMm + halfPlayMm;
    lead.read();
    if (thread !== undefined) thread.addTo(lead);
    const slipMm = lead.drivenMm - freeMm + lead.errorMm;
    const slipMmPerS = (slipMm - this.slipMm) * this.stepsPerSecond;
    this.slipMm = slipMm;

    // Written out: a loop over the rows is slower, and a function of them would box its arguments.
    const { ampsRow: a, motorRow: m, deflectionRow: d, tableRow: t } = this;
    this.motorMm = freeMm + travel.slipSpeed * slipMmPerS;
    drive.amps =
      a.amps * amps +
      a.motorSpeed * motorMmPerS +
      a.deflection * deflectionMm +
      a.tableSpeed * tableMmPerS +
      a.volts * volts +
      a.friction * frictionNm +
      a.slipSpeed * slipMmPerS;
    this.motorMmPerS =
      m.amps * amps +
      m.motorSpeed * motorMmPerS +
      m.deflection * deflectionMm +
      m.tableSpeed * tableMmPerS +
      m.volts * volts +
      m.friction * frictionNm +
      m.slipSpeed * slipMmPerS;
    this.deflectionMm =
      d.amps * amps +
      d.motorSpeed * motorMmPerS +
      d.deflection * deflectionMm +
      d.tableSpeed * tableMmPerS +
      d.volts * volts +
      d.friction * frictionNm +
      d.slipSpeed * slipMmPerS;
    this.tableMmPerS =
      t.amps * amps +
      t.motorSpeed * motorMmPerS +
      t.deflection * deflectionMm +
      t.tableSpeed * tableMmPerS +
      t.volts * volts +
      t.friction * frictionNm +
      t.slipSpeed * slipMmPerS;
    this.positionMm = this.motorMm + slipMm + this.deflectionMm;
    drive.encoderMm = Math.floor(this.motorMm * this.countsPerMm + 0.5) * this.countMm;
  }
}
