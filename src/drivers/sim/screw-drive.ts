import type { SimulatedScrew } from "../../machine/simulation.js";

/** Assumed: a 200 W servo motor. The drive's voltage includes the amplifier's gain Gm. */
export const MOTOR = { ohms: 2, henries: 0.004, nmPerAmp: 0.3 };
/** The share of its error that the current loop removes in a period. */
const CURRENT_LOOP_SHARE = 0.7;

/** The screw's own drive: position, velocity and current loops in cascade, on the encoder's counts. */
export class ScrewDrive {
  /** Where the motor should be at the end of the coming period. */
  setPointMm = 0;
  encoderMm = 0;
  amps = 0;
  /** Across the winding, for the coming period. */
  volts = 0;
  lastSetPointMm = 0;
  private lastStepMm = 0;
  private lastEncoderMm = 0;
  private integralAmps = 0;
  private readonly rateHz: number;
  private readonly feedforward: number;
  private readonly ampsPerBendMm: number;
  private readonly positionGain: number;
  private readonly ampsPerMmPerS: number;
  private readonly integralShare: number;
  private readonly peakAmps: number;
  private readonly voltsPerMmPerS: number;
  private readonly ohms = MOTOR.ohms;
  private readonly voltsPerMissingAmp: number;

  constructor(screw: SimulatedScrew, mmPerRad: number, periodSeconds: number) {
    const velocityRadPerS = 2 * Math.PI * screw.velocityLoopHz;
    this.rateHz = 1 / periodSeconds;
    this.feedforward = screw.velocityFeedforward;
    this.positionGain = 2 * Math.PI * screw.positionLoopHz;
    this.ampsPerMmPerS = (screw.inertiaKgM2 * velocityRadPerS) / (MOTOR.nmPerAmp * mmPerRad);
    this.ampsPerBendMm =
      ((screw.accelerationFeedforward ?? 0) * screw.inertiaKgM2) / (MOTOR.nmPerAmp * mmPerRad * periodSeconds ** 2);
    this.integralShare = (screw.integralHz ? 2 * Math.PI * screw.integralHz : velocityRadPerS / 4) * periodSeconds;
    this.peakAmps = screw.peakTorqueNm / MOTOR.nmPerAmp;
    this.voltsPerMmPerS = MOTOR.nmPerAmp / mmPerRad;
    const { currentLoopHz } = screw;
    this.voltsPerMissingAmp = currentLoopHz
      ? (MOTOR.ohms * Math.expm1(-2 * Math.PI * currentLoopHz * periodSeconds)) /
        Math.expm1((-MOTOR.ohms / MOTOR.henries) * periodSeconds)
      : CURRENT_LOOP_SHARE * MOTOR.henries * this.rateHz;
  }

  update(): void {
    const { encoderMm, rateHz, peakAmps } = this;
    const speedMmPerS = (encoderMm - this.lastEncoderMm) * rateHz;
    const wantedMmPerS =
      this.positionGain * (this.lastSetPointMm - encoderMm) + this.feedforward * this.lastStepMm * rateHz;
    const proportionalAmps = this.ampsPerMmPerS * (wantedMmPerS - speedMmPerS);
    const stepMm = this.setPointMm - this.lastSetPointMm;
    let amps = proportionalAmps + this.integralAmps + this.ampsPerBendMm * (stepMm - this.lastStepMm);
    if (amps > peakAmps) amps = peakAmps;
    else if (amps < -peakAmps) amps = -peakAmps;
    else this.integralAmps += this.integralShare * proportionalAmps;

    this.volts =
      this.ohms * this.amps + this.voltsPerMmPerS * speedMmPerS + this.voltsPerMissingAmp * (amps - this.amps);
    this.lastStepMm = stepMm;
    this.lastSetPointMm = this.setPointMm;
    this.lastEncoderMm = encoderMm;
  }
}
