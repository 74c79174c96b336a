// The machine file's keys for the measured nominal values and the designed controller.
import type { AxisSpec, Machine, MotionLimits } from "../machine/machine.js";
import { significant } from "../models/digits.js";
import type { Keys } from "./context.js";
import { hertz, microseconds, nanometres, percent, stictionKeys, voltsPerMs } from "./key-values.js";

const unlessEmpty = <T extends object>(value: T | undefined): T | undefined =>
  value && Object.keys(value).length > 0 ? value : undefined;

/** A limit that was not lowered is left as the sheet has it. */
export function servoKeys(machine: Machine, sheet: Machine): Keys {
  return {
    servo: { delay_ticks: machine.delayTicks },
    // A count keeps every digit that was measured.
    laser: { resolution: `${significant(1e6 * machine.laser.resolutionMm, 5)} nm` },
    axis: Object.fromEntries(machine.axes.map((axis, slot) => [axis.name, axisKeys(axis, sheet.axes[slot])])),
  };
}

function axisKeys(axis: AxisSpec, stated: AxisSpec): Keys {
  const { piezo, screw, handover } = axis;
  const lowered = (["rapid", "feed", "fine"] as const).filter(
    (kind) => axis[kind].jerkMmPerS3 < stated[kind].jerkMmPerS3,
  );
  return {
    piezo: {
      small_signal_gain: piezo.smallSignalRatio,
      resonance: hertz(piezo.resonanceHz),
      damping: piezo.dampingRatio,
      grounded_damping: piezo.groundedShare ?? 0,
      amplifier_lag: microseconds(piezo.amplifierSeconds),
      modes: unlessEmpty(piezo.modes)?.map((it) => ({
        resonance: hertz(it.resonanceHz),
        damping: it.dampingRatio,
        share: it.share,
      })),
      slew_rate: piezo.slewVoltsPerS && voltsPerMs(piezo.slewVoltsPerS),
    },
    screw: {
      lead: `${screw.leadMm} mm`,
      lost_motion: nanometres(screw.lostMotionMm),
      counts_per_turn: screw.countsPerTurn,
      drive_bandwidth: hertz(screw.driveHz),
      drive: screw.drive && {
        position_loop: hertz(screw.drive.positionHz),
        integral_corner: hertz(screw.drive.integralHz),
        velocity_feedforward: percent(screw.drive.velocityFeedforward, 4),
        acceleration_feedforward: percent(screw.drive.accelerationFeedforward),
        drag: hertz(screw.drive.dragHz),
        friction: `${screw.drive.frictionMmPerS2} mm/s2`,
        presliding: nanometres(screw.drive.preslidingMm),
        stiction: screw.drive.stiction && stictionKeys(screw.drive.stiction),
      },
    },
    pid: { ...axis.gains },
    filters: unlessEmpty(axis.filters)?.map((it) => ({
      ...{ zero: hertz(it.zeroHz), zero_damping: it.zeroDamping },
      ...{ pole: hertz(it.poleHz), pole_damping: it.poleDamping },
    })),
    notch: undefined,
    tones: unlessEmpty(axis.tones)?.map((it) => ({
      ...{ frequency: hertz(it.frequencyHz), width: hertz(it.widthHz) },
      ...{
        phase: `${Math.round((180 * it.phaseRad) / Math.PI)} deg`,
        wander: percent(it.wanderRatio),
      },
    })),
    rest_gain: axis.restGainRatio,
    decoupling: unlessEmpty(axis.decoupling),
    modal_feedforward: axis.modalFeedforward,
    handover: {
      crawl: `${significant(1000 * handover.crawlMmPerS)} um/s`,
      catchup: hertz(handover.catchUpHz),
      encoder: hertz(handover.encoderHz),
      encoder_taps: handover.encoderTaps,
      uncertainty: handover.uncertaintyMm && nanometres(handover.uncertaintyMm),
    },
    ...Object.fromEntries(lowered.map((kind) => [kind, limitKeys(axis[kind])])),
  };
}

function limitKeys({ accelerationMmPerS2, jerkMmPerS3 }: MotionLimits): Keys {
  return { acceleration: `${accelerationMmPerS2} mm/s2`, jerk: `${jerkMmPerS3} mm/s3` };
}
