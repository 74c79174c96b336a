// The limits of one axis, on every machine. A follower sets the inputs, and calls `check`, for each reading.
import { formatLength } from "../lang/units.js";
import type { AxisSpec } from "../machine/machine.js";
import { Fault } from "./fault.js";
import { OscillationDetector } from "./oscillation.js";
import { type PollCheck, polledSwings } from "./oscillation/polled.js";

const SATURATION_SECONDS = 0.2;
/** A laser is frozen if it has not counted for a while, as the stages moved further than lost motion explains. */
const FROZEN = { counts: 50, lostMotions: 3, seconds: 0.002, secondsOverLinks: 0.1 };
/** A working laser stands still too while the piezo makes up for a slow room, which may take this share of its stroke. */
const ROOM_SHARE = 0.04;
/** A laser that misses a few counts may be frozen. Where the piezo alone is the evidence there is no lost motion, and it must not last. */
const SUSPECT = { counts: 2.5, seconds: 0.5 };
/** The laser would have shown a screw this many following errors from its path, so the encoder must be wrong. */
export const ENCODER_ERROR_RATIO = 10;

export interface Sampling {
  periodSeconds: number;
  resolutionMm: number;
  /** The laser, the screws and the piezos are heard over links of their own, so no two readings are of one instant. */
  overLinks?: boolean;
  /** Readings are many cycles of the loop apart. */
  polled?: boolean;
}

export class Supervisor {
  /** Inputs: the raw laser, the screw's encoder unless `overLinks`, and that less where the screw was sent. */
  laserMm = 0;
  encoderMm = 0;
  encoderErrorMm = 0;
  /** Inputs: where the tool is wanted; that less the corrected laser; and the share of it that the loop acts on. */
  planMm = 0;
  errorMm = 0;
  loopErrorMm = 0;
  /** Input: how far the screw's drive is behind, where that is known. */
  screwErrorMm = 0;
  /** Inputs: the piezo's command, and whether it is being driven against a limit. */
  piezoMm = 0;
  piezoVolts = 0;
  pushing = false;
  /** Input, for uneven readings: periods since the last one. */
  periods = 1;
  /** Input: false while the piezo's commands are held up, so that the laser has nothing to see. */
  commanded = true;
  /** Input: the program is over, and the run only waits until no laser is suspect. */
  ending = false;
  readonly oscillation: OscillationDetector;
  /** Counts up while the piezo is at a limit, and down while it is not, so that rattling at the limit counts too. */
  private saturatedPeriods = 0;
  private lastLaserMm = 0;
  private stagesAtLastCountMm = 0;
  private piezoAtLastCountMm = 0;
  private unseenMm = 0;
  private endingPeriods = 0;
  private stillPeriods = 0;
  /** Where the laser has put the screw since the last `checkScrew`. */
  private lowMm = Infinity;
  private highMm = -Infinity;
  private readonly frozenMm: number;
  private readonly frozenSeconds: number;
  private readonly resolutionMm: number;
  private readonly axis: AxisSpec;
  private readonly periodSeconds: number;
  private readonly overLinks: boolean;
  private readonly checkPoll: PollCheck | undefined;

  constructor(axis: AxisSpec, { periodSeconds, resolutionMm, overLinks = false, polled }: Sampling) {
    this.axis = axis;
    this.periodSeconds = periodSeconds;
    this.overLinks = overLinks;
    this.checkPoll = polled ? polledSwings(axis) : undefined;
    this.frozenMm = FROZEN.counts * resolutionMm + (overLinks ? 0 : FROZEN.lostMotions * axis.screw.lostMotionMm);
    if (!overLinks) this.frozenMm = Math.max(this.frozenMm, ROOM_SHARE * axis.piezo.strokeMm);
    this.frozenSeconds = overLinks || polled ? FROZEN.secondsOverLinks : FROZEN.seconds;
    this.resolutionMm = resolutionMm;
    const { strokeMm } = axis.piezo;
    this.oscillation = new OscillationDetector({
      axis: axis.name,
      strokeMm,
      leadMm: axis.screw.leadMm,
      resolutionMm,
      periodSeconds,
    });
  }

  /** The piezo is at its limit, and it is not yet known whether that will last. */
  get saturated(): boolean {
    return this.saturatedPeriods > 0;
  }

  /** The reading is no evidence of where the tool is. The laser soon counts again, or the run ends. */
  get laserSuspect(): boolean {
    const suspectMm = SUSPECT.counts * this.resolutionMm;
    if (this.unseenMm <= suspectMm) return false;
    if (this.overLinks) return true;
    // Lost motion also goes unseen, but a closed loop does not leave the laser on a wrong count meanwhile.
    const stillSeconds = this.stillPeriods * this.periodSeconds;
    const wrong = Math.abs(this.loopErrorMm) > this.resolutionMm / 2;
    if (!wrong || stillSeconds < FROZEN.seconds) return false;
    // A loop with no integrator does, but then its piezo stands still too.
    return stillSeconds < SUSPECT.seconds || Math.abs(this.piezoMm - this.piezoAtLastCountMm) > suspectMm;
  }

  /** Throws a Fault. */
  check(): void {
    const { axis, laserMm, errorMm, periods, periodSeconds, oscillation } = this;
    if (!(Math.abs(this.encoderErrorMm) <= ENCODER_ERROR_RATIO * axis.followingErrorMm)) throw this.encoderLost();
    if (!Number.isFinite(laserMm)) throw new Fault("laser-lost", `The ${axis.name} laser has lost its beam.`);

    const stagesMm = this.encoderMm + this.piezoMm;
    if (laserMm === this.lastLaserMm) this.stillPeriods += periods;
    else {
      this.lastLaserMm = laserMm;
      this.stagesAtLastCountMm = stagesMm;
      this.piezoAtLastCountMm = this.piezoMm;
      this.stillPeriods = this.endingPeriods = 0;
    }
    this.unseenMm = Math.abs(stagesMm - this.stagesAtLastCountMm);
    if (this.overLinks) this.followLinks();
    // A slow loop takes long to reach the limit below, and the run would be over by then.
    if (this.ending && (this.endingPeriods += periods) * periodSeconds > SUSPECT.seconds && this.laserSuspect)
      throw this.frozen();
    const tooFar = !(Math.abs(errorMm) <= axis.followingErrorMm);
    if (this.unseenMm > this.frozenMm && (tooFar || this.stillPeriods * periodSeconds >= this.frozenSeconds))
      throw this.frozen();
    if (tooFar) throw this.followingError(`${axis.name} is ${formatLength(Math.abs(errorMm))} from the plan`);

    oscillation.errorMm = this.loopErrorMm;
    oscillation.planMm = this.planMm;
    oscillation.commandMm = this.piezoMm;
    oscillation.screwErrorMm = this.screwErrorMm;
    oscillation.stepSeconds = periods * periodSeconds;
    oscillation.check();
    this.checkPoll?.(this.pushing ? 0 : this.loopErrorMm, this.planMm, periods * periodSeconds);

    if (this.pushing) this.saturatedPeriods += periods;
    else if (this.saturatedPeriods > 0) this.saturatedPeriods = Math.max(0, this.saturatedPeriods - periods);
    if (this.saturatedPeriods * periodSeconds > SATURATION_SECONDS) throw this.saturation();
  }

  /** The laser is known to have counted since the last reading, whatever it reads now. */
  laserHasCounted(): void {
    this.lastLaserMm = NaN;
  }

  /** Over links: takes a position that the coarse stage had at some instant among the readings since the last call. */
  checkScrew(reportedMm: number): void {
    const apartMm = Math.max(reportedMm - this.highMm, this.lowMm - reportedMm);
    this.lowMm = this.highMm = this.laserMm - this.piezoMm;
    if (apartMm <= this.axis.followingErrorMm) return;
    throw this.followingError(
      `The ${this.axis.name} laser is ${formatLength(apartMm)} from where the screw was sent`,
      " The screw has stalled or turns the wrong way, or the laser has stopped counting.",
    );
  }

  /** A command takes a while to be seen, so the time counts only from when the laser should have shown something. */
  private followLinks(): void {
    this.lowMm = Math.min(this.lowMm, this.laserMm - this.piezoMm);
    this.highMm = Math.max(this.highMm, this.laserMm - this.piezoMm);
    if (!this.laserSuspect || !this.commanded) this.stillPeriods = 0;
    if (this.stillPeriods * this.periodSeconds > SUSPECT.seconds) throw this.frozen();
  }

  private followingError(what: string, why = ""): Fault {
    return new Fault(
      "following-error",
      `${what}, past the limit of ${formatLength(this.axis.followingErrorMm)}.${why}`,
    );
  }

  private frozen(): Fault {
    const moved = `it shows no change while the stage moved ${formatLength(this.unseenMm)}`;
    return new Fault("laser-frozen", `The ${this.axis.name} laser has stopped counting: ${moved}.`);
  }

  private saturation(): Fault {
    return new Fault(
      "piezo-saturated",
      `The ${this.axis.name} piezo has been at its limit of ${+this.piezoVolts.toFixed(1)} V for ${SATURATION_SECONDS} s, ` +
        `with ${formatLength(Math.abs(this.errorMm))} of error left.`,
    );
  }

  private encoderLost(): Fault {
    const { encoderMm, encoderErrorMm, axis } = this;
    const reading = Number.isFinite(encoderErrorMm)
      ? `reads ${formatLength(encoderMm)}, with the screw sent to ${formatLength(encoderMm - encoderErrorMm)}`
      : "gives no reading";
    return new Fault("encoder-lost", `The ${axis.name} encoder ${reading}.`);
  }
}
