import type { Drive } from "../../machine/axis.js";

/** Left alone, a state would decay through the denormal numbers, which are slow. */
const NOTHING_MM = 1e-12;

/**
 * What a measured drive's set point must lead by. With the velocity feedforward f, and the force u for each unit of
 * mass that inertia, drag and friction take:  (ωp + f·s)·lead = (1 − f)·v + s·u / (ωv·(s + ωi)).
 */
export class DriveInverse {
  /** Input: the wanted travel in this period. */
  stepMm = 0;
  /** Outputs: to add to the set point, and the part of that which is for forces. */
  leadMm = 0;
  inertiaMm = 0;
  /** By how much the drive trails at a steady speed. */
  readonly lagTicks: number;
  /** Over its sliding value. */
  private friction = 0;
  private lastStepMm = 0;
  private lagMm = 0;
  /** Forces are in millimetres for a period squared: the last one, and what the integrator has yet to take up. */
  private forceMm = 0;
  private missingMm = 0;
  private readonly inertia: number;
  private readonly drag: number;
  private readonly slidingMm: number;
  private readonly reachPerMm: number;
  private readonly stiction: number;
  private readonly perStictionStep: number;
  private readonly integralKept: number;
  private readonly kept: number;
  private readonly leadPerMissing: number;

  constructor(drive: Drive, velocityHz: number, periodSeconds: number) {
    const [position, velocity, integral] = [drive.positionHz, velocityHz, drive.integralHz].map(
      (hertz) => 2 * Math.PI * hertz * periodSeconds,
    );
    this.inertia = 1 - drive.accelerationFeedforward;
    this.drag = periodSeconds * 2 * Math.PI * drive.dragHz;
    this.slidingMm = drive.frictionMmPerS2 * periodSeconds ** 2;
    this.reachPerMm = 1 / drive.preslidingMm;
    this.stiction = drive.stiction?.share ?? 0;
    this.perStictionStep = 1 / ((drive.stiction?.mmPerS ?? 1) * periodSeconds);
    this.integralKept = 1 / (1 + integral);
    this.kept = drive.velocityFeedforward / (drive.velocityFeedforward + position);
    this.lagTicks = (1 - drive.velocityFeedforward) / position;
    this.leadPerMissing = 1 / (velocity * position);
  }

  update(): void {
    const { stepMm, kept } = this;
    const direction = stepMm > 0 ? 1 : -1;
    const reach = direction * stepMm * this.reachPerMm;
    const limit = 1 + this.stiction / (1 + (stepMm * this.perStictionStep) ** 2);
    this.friction += ((direction * limit - this.friction) * reach) / (limit + reach);
    const forceMm = this.inertia * (stepMm - this.lastStepMm) + this.drag * stepMm + this.slidingMm * this.friction;
    this.missingMm = (this.missingMm + forceMm - this.forceMm) * this.integralKept;
    this.forceMm = forceMm;
    this.lastStepMm = stepMm;
    this.inertiaMm = kept * this.inertiaMm + (1 - kept) * this.leadPerMissing * this.missingMm;
    this.lagMm = kept * this.lagMm + (1 - kept) * this.lagTicks * stepMm;

    if (Math.abs(this.inertiaMm) + Math.abs(this.missingMm) < NOTHING_MM) this.inertiaMm = this.missingMm = 0;
    if (Math.abs(this.lagMm) < NOTHING_MM) this.lagMm = 0;
    this.leadMm = this.inertiaMm + this.lagMm;
  }
}
