// The controller's nominal values for a measured drive.
import type { Machine, Screw } from "../../machine/machine.js";
import { significant } from "../../models/digits.js";
import type { MeasuredDrive } from "./measure.js";

const MOST_COUNTS = 2 ** 30;

export function withDrive(screw: Screw, measured: MeasuredDrive, { delayTicks, periodSeconds }: Machine): Screw {
  const { cascade, friction, countMm } = measured;
  const { stiction } = friction;
  // To the servo, a drive that is later than the piezo is one with less feedforward.
  const lagShare = 2 * Math.PI * cascade.positionHz * (cascade.delaySeconds - delayTicks * periodSeconds);
  const drive = {
    positionHz: significant(cascade.positionHz, 4),
    integralHz: significant(cascade.integralHz),
    velocityFeedforward: significant(Math.min(Math.max(cascade.velocityFeedforward - lagShare, 0), 1.5), 4),
    accelerationFeedforward: significant(cascade.accelerationFeedforward),
    dragHz: significant(cascade.dragPerS / (2 * Math.PI)),
    frictionMmPerS2: significant(friction.mmPerS2),
    preslidingMm: significant(friction.preslidingMm),
    stiction: stiction && { share: significant(stiction.share), mmPerS: significant(stiction.mmPerS) },
  };
  const countsPerTurn = Math.min(Math.max(Math.round(screw.leadMm / countMm), 1), MOST_COUNTS);
  const isStated = Math.abs(countsPerTurn / screw.countsPerTurn - 1) < 0.001;
  const counted = isStated ? screw : { ...screw, countsPerTurn };
  return measured.isExplained ? { ...counted, driveHz: significant(cascade.velocityHz), drive } : counted;
}

export function unexplainedDrives(drives: readonly MeasuredDrive[]): string[] {
  return drives
    .filter(({ isExplained }) => !isExplained)
    .map(
      ({ axis }) =>
        `the drive of ${axis}, whose response does not fit the model of cascaded position and velocity loops. The feedforward and the twin keep the values that the machine file gave.`,
    );
}
