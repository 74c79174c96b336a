import { formatLength } from "../lang/units.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import { Fault } from "./fault.js";
import { OscillationDetector } from "./oscillation.js";
import type { AxisServo } from "./servo/axis-servo.js";

const SATURATION_SECONDS = 0.2;
/** A laser is frozen if it has not counted for this long, while the stages moved further than lost motion explains. */
const FROZEN_SECONDS = 0.002;
const FROZEN_COUNTS = 50;
const FROZEN_LOST_MOTIONS = 3;

/** Watches one axis for anything that makes it unsafe to go on. */
export class Supervisor {
  /** Inputs: the raw readings. */
  laserMm = 0;
  encoderMm = 0;
  /** Counts up while the piezo is at a limit, and down while it is not, so that rattling at the limit counts too. */
  saturatedTicks = 0;
  private lastLaserMm = 0;
  private stagesAtLastCountMm = 0;
  private ticksSinceCount = 0;
  private readonly oscillation: OscillationDetector;
  private readonly frozenMm: number;
  private readonly axis: AxisSpec;
  private readonly servo: AxisServo;
  private readonly periodSeconds: number;

  constructor(axis: AxisSpec, machine: Machine, servo: AxisServo) {
    this.axis = axis;
    this.servo = servo;
    this.periodSeconds = machine.periodSeconds;
    this.frozenMm = FROZEN_LOST_MOTIONS * axis.screw.lostMotionMm + FROZEN_COUNTS * machine.laser.resolutionMm;
    this.oscillation = new OscillationDetector({
      axis: axis.name,
      strokeMm: axis.piezo.strokeMm,
      resolutionMm: machine.laser.resolutionMm,
      periodSeconds: machine.periodSeconds,
    });
  }

  /** After an oscillation on any axis. */
  calm(): void {
    this.servo.calm(this.oscillation.excessMm, this.oscillation.screwSwings);
  }

  /** Throws a Fault. */
  check(): void {
    const { axis, servo, laserMm, encoderMm, periodSeconds } = this;
    if (!Number.isFinite(laserMm)) throw new Fault("laser-lost", `The ${axis.name} laser has lost its beam.`);

    const stagesMm = encoderMm + servo.piezo.offsetMm;
    if (laserMm === this.lastLaserMm) this.ticksSinceCount++;
    else {
      this.lastLaserMm = laserMm;
      this.stagesAtLastCountMm = stagesMm;
      this.ticksSinceCount = 0;
    }
    const unseenMm = Math.abs(stagesMm - this.stagesAtLastCountMm);
    const astray = !(Math.abs(servo.errorMm) <= axis.followingErrorMm);
    if (unseenMm > this.frozenMm && (astray || this.ticksSinceCount * periodSeconds >= FROZEN_SECONDS)) {
      throw new Fault(
        "laser-frozen",
        `The ${axis.name} laser has stopped counting: it shows no change while the stage moved ${formatLength(unseenMm)}.`,
      );
    }
    if (astray) {
      const [error, limit] = [Math.abs(servo.errorMm), axis.followingErrorMm].map(formatLength);
      throw new Fault("following-error", `${axis.name} is ${error} from the plan, past the limit of ${limit}.`);
    }

    const { oscillation } = this;
    oscillation.errorMm = servo.feedback.closed ? servo.errorMm - servo.feedback.excusedMm : 0;
    oscillation.planMm = servo.planMm;
    oscillation.commandMm = servo.piezo.offsetMm;
    oscillation.screwErrorMm = servo.screw.shortfallMm;
    oscillation.check();

    if (servo.piezo.saturated && servo.piezo.stepMm !== 0) this.saturatedTicks++;
    else if (this.saturatedTicks > 0) this.saturatedTicks--;
    if (this.saturatedTicks * periodSeconds > SATURATION_SECONDS) {
      throw new Fault(
        "piezo-saturated",
        `The ${axis.name} piezo has been at its limit of ${servo.piezo.volts} V for ${SATURATION_SECONDS} s, ` +
          `with ${formatLength(Math.abs(servo.errorMm))} of error left.`,
      );
    }
  }
}
