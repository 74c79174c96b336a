// One axis as it is wired: three motors, their sensors and flags, and the cascade from the laser to the piezo.
import type { EmulatedPlant } from "../../emulation/plant.js";
import { DAC_BITS_PER_VOLT, type PmacMachine, ROLES, screwCountsPerMm } from "../wiring.js";
import type { EmulatedPmacMotor } from "./motor.js";
import { BEYOND_MM, screwCountsAtZero } from "./variables.js";

/** Friction alone slows a screw whose amplifier is off. */
const COAST_MM_PER_S2 = 200;

export interface PmacStage {
  moving(): boolean;
  /** A limit switch ahead of a moving screw; an amplifier fault on one that rests. */
  trip(): void;
  /** False if a fault has just come up, which aborts the motors' program. */
  servoCycle(): boolean;
}

export function wireStage(
  machine: PmacMachine,
  slot: number,
  plant: EmulatedPlant,
  motors: EmulatedPmacMotor[],
  ready: boolean,
): PmacStage {
  const axis = machine.axes[slot];
  const all = ROLES.map((role) => motors[axis.motors[role].number - 1]);
  const [laser, screw, piezo] = all;
  const [countsPerMm, flagCounts] = [screwCountsPerMm(axis), -screwCountsAtZero(axis)];
  const { sensors, command, periodSeconds } = plant;
  // The simulator's drive stands in for the screw motor's servo loop, and these for its feedforward.
  const drive = machine.simulation.axes[axis.index].screw;
  const delayTicks = machine.delayTicks + 1;
  const lagTicks = (1 - drive.velocityFeedforward) / (2 * Math.PI * drive.positionLoopHz * periodSeconds);
  let [stepMm, laserOutput, wasOnFlag] = [0, 0, false];
  /** Injected faults: the way in which a limit is active, or 0; and the amplifier's fault line. */
  let [trippedLimit, trippedAmplifier] = [0, false];

  function sense(): void {
    const mm = sensors.encoderMm[slot];
    screw.sense(mm * countsPerMm);
    laser.sense(sensors.laserMm[slot] / machine.laser.resolutionMm);
    piezo.sense(0);
    const onFlag = mm * countsPerMm <= flagCounts;
    if (screw.move === "search" && onFlag && !wasOnFlag) screw.triggerHome(flagCounts);
    wasOnFlag = onFlag;
    screw.limit =
      trippedLimit || +(mm > axis.maxMm + BEYOND_MM.limitSwitch) - +(mm < axis.minMm - BEYOND_MM.limitSwitch);
  }

  function driveScrew(): void {
    const lastStepMm = stepMm;
    if (screw.openLoop) {
      stepMm = Math.sign(stepMm) * Math.max(0, Math.abs(stepMm) - COAST_MM_PER_S2 * periodSeconds ** 2);
      command.coarseMm[slot] += stepMm;
      return;
    }
    stepMm = screw.velocity / countsPerMm;
    const aheadMm = (delayTicks + lagTicks) * stepMm + ((delayTicks * (delayTicks + 1)) / 2) * (stepMm - lastStepMm);
    command.coarseMm[slot] = screw.commandedReading / countsPerMm + aheadMm;
  }

  sense();
  laser.rezero(laser.actual);
  screw.rezero(screw.actual + (ready ? flagCounts : 0));
  screw.homed = laser.homed = ready;
  if (ready) for (const motor of all) motor.closeLoop();

  return {
    moving: () => stepMm !== 0 || laser.velocity !== 0 || piezo.velocity !== 0,
    trip() {
      trippedLimit = Math.sign(screw.velocity);
      trippedAmplifier = trippedLimit === 0;
    },
    servoCycle() {
      sense();
      for (const motor of all) motor.advance();
      if (Math.sign(screw.velocity) === -trippedLimit) trippedLimit = 0;
      const beamLost = Number.isNaN(sensors.laserMm[slot]);
      const faults = +screw.hitsLimit() + +screw.trips(trippedAmplifier) + +laser.trips(beamLost) + +piezo.trips(false);
      trippedAmplifier = false;

      // Motors are served in the order of their numbers, so the piezo may get the laser loop's output a cycle late.
      const lastOutput = laserOutput;
      laserOutput = laser.servo();
      const correction = axis.motors.laser.number < axis.motors.piezo.number ? laserOutput : lastOutput;
      if (piezo.I[6] % 2 === 1) piezo.master += (axis.cascadeGain ?? 1) * correction;
      const dacVolts = Math.round(piezo.servo() + piezo.I[29]) / DAC_BITS_PER_VOLT;
      command.piezoVolts[slot] = axis.piezo.restVolts + dacVolts * axis.amplifierGain;
      driveScrew();
      return faults === 0;
    },
  };
}
