// Polls the controller, keeps the climate up to date, and gives each reading to the supervisors.
import type { Climate, Hardware, Poll, TimedController } from "../../device.js";
import { readClimate } from "../../hardware.js";
import type { Run } from "../../run.js";
import { Supervisor } from "../../supervisor.js";
import type { Batches } from "./batches.js";
import { COLUMN } from "./trajectory.js";

/** A longer gap says nothing of what happened in it. */
const LONGEST_GAP_SECONDS = 0.1;
const EXCURSION_COUNTS = 50;

export interface Polling {
  /** `locate` gives the poll's tick. Throws a Fault. */
  next(locate: (poll: Poll) => number, loops: readonly { closed: boolean }[]): Promise<Poll & { tick: number }>;
  /** A piezo is at its limit, and it is not yet known whether that will last. */
  readonly saturated: boolean;
}

export function polling(
  hardware: Hardware,
  controller: TimedController,
  { machine }: Run,
  { trajectory, setPoints }: Batches,
  climate: Climate,
): Polling {
  const {
    periodSeconds,
    laser: { resolutionMm },
  } = machine;
  const supervisors = machine.axes.map((axis) => new Supervisor(axis, { periodSeconds, resolutionMm, polled: true }));
  let last = { seconds: -Infinity, tick: 0 };
  return {
    get saturated() {
      return supervisors.some(({ saturated }) => saturated);
    },
    async next(locate, loops) {
      const poll = await controller.poll();
      readClimate(hardware, climate, setPoints.compensation.readsAir);
      const tick = locate(poll);
      machine.axes.forEach(({ index, piezo }, slot) => {
        const supervisor = supervisors[slot];
        const [commandedMm, errorMm] = [poll.commandedMm[index], -poll.errorMm[index]];
        // Between two polls the tool can go away and come back to the same count.
        for (let at = Math.max(last.tick, trajectory.needed); at < tick; at++) {
          const awayMm = Math.abs(trajectory.get(at, COLUMN.spline + index) - commandedMm);
          if (awayMm > EXCURSION_COUNTS * resolutionMm + 2 * Math.abs(errorMm)) supervisor.laserHasCounted();
        }
        Object.assign(supervisor, {
          ...{ laserMm: Math.round((commandedMm - errorMm) / resolutionMm), encoderMm: poll.screwMm[index] },
          ...{ planMm: commandedMm, errorMm, loopErrorMm: loops[slot].closed ? errorMm : 0 },
          piezoMm: ((poll.piezoVolts[index] - piezo.restVolts) * piezo.strokeMm) / (piezo.maxVolts - piezo.minVolts),
          piezoVolts: poll.piezoVolts[index],
          pushing: (poll.saturated & (1 << index)) !== 0,
          periods: Math.min(poll.seconds - last.seconds, LONGEST_GAP_SECONDS) / periodSeconds,
        } satisfies Partial<Supervisor>).check();
      });
      return (last = { ...poll, tick });
    },
  };
}
