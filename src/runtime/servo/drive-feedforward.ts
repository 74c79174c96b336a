import type { Screw } from "../../machine/machine.js";

/** Assumed of a screw's drive, in shares of its velocity loop's bandwidth: the other corners, and its own delay. */
export const DRIVE = { position: 0.2, integral: 0.25, delayRad: 0.3 };

/** Friction changes sides over about this much travel, and a drive's integrator takes it up in about this long. */
const PRESLIDING_MM = 0.001;
const FRICTION_SECONDS = 0.004;
/** Left alone, a state would decay through the denormal numbers, which are slow. */
const NOTHING_MM = 1e-12;

/** How far a drive will fall behind while its integrator builds up the torque for friction and for inertia. */
export class DriveFeedforward {
  /** Input: the wanted travel in this period. */
  stepMm = 0;
  /** Outputs: to add to the set point, and the part of that which is for inertia. */
  leadMm = 0;
  inertiaMm = 0;
  /** From −1 to +1. */
  private friction = 0;
  private frictionMm = 0;
  private lastStepMm = 0;
  private lastBendMm = 0;
  private jerkMm = 0;
  private readonly frictionLagMm: number;
  private readonly frictionKept: number;
  private readonly positionKept: number;
  private readonly integralKept: number;
  private readonly driveTicks: number;

  constructor({ frictionLagMm, driveHz }: Screw, periodSeconds: number) {
    this.frictionLagMm = frictionLagMm;
    this.frictionKept = 1 / (1 + periodSeconds / FRICTION_SECONDS);
    this.driveTicks = 1 / (2 * Math.PI * driveHz * periodSeconds);
    this.positionKept = 1 / (1 + DRIVE.position / this.driveTicks);
    this.integralKept = 1 / (1 + DRIVE.integral / this.driveTicks);
  }

  update(): void {
    const { stepMm } = this;
    const travelMm = Math.abs(stepMm);
    const frictionChange = (((stepMm > 0 ? 1 : -1) - this.friction) * travelMm) / (PRESLIDING_MM + travelMm);
    this.friction += frictionChange;
    this.frictionMm = this.frictionMm * this.frictionKept + this.frictionLagMm * frictionChange;

    // A cascade with velocity feedforward trails its set point by s³ / (ωv·(s + ωp)·(s + ωi)).
    const bendMm = stepMm - this.lastStepMm;
    this.jerkMm = (this.jerkMm + bendMm - this.lastBendMm) * this.positionKept;
    this.inertiaMm = (this.inertiaMm + this.jerkMm * this.driveTicks) * this.integralKept;
    this.lastStepMm = stepMm;
    this.lastBendMm = bendMm;

    if (Math.abs(this.frictionMm) < NOTHING_MM) this.frictionMm = 0;
    if (Math.abs(this.jerkMm) + Math.abs(this.inertiaMm) < NOTHING_MM) this.jerkMm = this.inertiaMm = 0;
    this.leadMm = this.frictionMm + this.inertiaMm;
  }
}
