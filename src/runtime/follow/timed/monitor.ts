// Gives each poll to the supervisors.
import type { AxisSpec, Machine } from "../../../machine/machine.js";
import type { LoopSettings, Poll } from "../../device.js";
import { Supervisor } from "../../supervisor.js";
import { COLUMN, type Trajectory } from "./trajectory.js";

/** A longer gap says nothing of what happened in it. */
const LONGEST_GAP_SECONDS = 0.1;
const EXCURSION_COUNTS = 50;

export type Located = Poll & { tick: number };
/** Throws a Fault. Gives true while a laser is suspect, which has to pass once the run is `ending`. */
export type PollMonitor = (poll: Located, loops: readonly LoopSettings[], ending: boolean) => boolean;

export function createMonitor(
  { axes, periodSeconds, laser: { resolutionMm } }: Machine,
  trajectory: Trajectory,
): PollMonitor {
  const supervisors = axes.map((axis) => new Supervisor(axis, { periodSeconds, resolutionMm, polled: true }));
  // At zero the piezos need not be at rest, so the first poll is what later ones are held against.
  for (const supervisor of supervisors) supervisor.laserHasCounted();
  let last = { seconds: -Infinity, tick: 0 };
  return (poll, loops, ending) => {
    supervisors.forEach((supervisor, slot) => {
      const { index } = axes[slot];
      const [commandedMm, errorMm] = [poll.commandedMm[index], -poll.errorMm[index]];
      // Between two polls the tool can go away and come back to the same count.
      for (let at = Math.max(last.tick, trajectory.needed); at < poll.tick; at++) {
        const awayMm = Math.abs(trajectory.get(at, COLUMN.spline + index) - commandedMm);
        if (awayMm > EXCURSION_COUNTS * resolutionMm + 2 * Math.abs(errorMm)) supervisor.laserHasCounted();
      }
      supervisor.laserMm = resolutionMm * Math.round((commandedMm - errorMm) / resolutionMm);
      supervisor.encoderMm = poll.screwMm[index];
      supervisor.planMm = commandedMm;
      supervisor.errorMm = errorMm;
      supervisor.loopErrorMm = loops[slot].closed ? errorMm : 0;
      supervisor.piezoMm = piezoMm(poll, axes[slot]);
      supervisor.piezoVolts = poll.piezoVolts[index];
      supervisor.pushing = (poll.saturated & (1 << index)) !== 0;
      supervisor.periods = Math.min(poll.seconds - last.seconds, LONGEST_GAP_SECONDS) / periodSeconds;
      supervisor.ending = ending;
      supervisor.check();
    });
    last = poll;
    return supervisors.some(({ laserSuspect }) => laserSuspect);
  };
}

export function piezoMm({ piezoVolts }: Poll, { index, piezo }: AxisSpec): number {
  return ((piezoVolts[index] - piezo.restVolts) * piezo.strokeMm) / (piezo.maxVolts - piezo.minVolts);
}
