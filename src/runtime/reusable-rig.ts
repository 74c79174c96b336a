// A rig that stays open from run to run, and that each run finds as it would a new one.
import type { Machine } from "../machine/machine.js";
import { type Command, NO_EVENTS, type Rig, type Sensors, UNKNOWN_CLIMATE } from "./rig.js";

const RAMP_SECONDS = 0.04;
const REST_SECONDS = 0.04;
/** A run leaves the screw within the piezo's stroke of zero. One that a fault has left further off goes back at this speed. */
const RETURN_MM_PER_S = 1;

export interface ReusableRig extends Rig {
  /** Eases the screws to zero and the piezos to rest, and zeroes the laser there. */
  returnToZero(): Promise<void>;
}

export function reusable(rig: Rig, { axes, periodSeconds }: Machine): ReusableRig {
  const perAxis = (): Float64Array => new Float64Array(axes.length);
  const zeroMm = perAxis();
  const raw: Sensors = { laserMm: perAxis().fill(NaN), encoderMm: perAxis().fill(NaN), ...UNKNOWN_CLIMATE };
  let last: Command | undefined;

  function pass(sensors: Sensors): void {
    for (let i = 0; i < axes.length; i++) {
      sensors.laserMm[i] = raw.laserMm[i] - zeroMm[i];
      sensors.encoderMm[i] = raw.encoderMm[i];
    }
    sensors.airCelsius = raw.airCelsius;
    sensors.airPascals = raw.airPascals;
    sensors.airHumidityPercent = raw.airHumidityPercent;
    sensors.materialCelsius = raw.materialCelsius;
  }

  return {
    // Asked for only by a run that needs it, which is how the simulator knows to make it.
    get quadrature() {
      return rig.quadrature;
    },
    outputs: rig.outputs,
    get inputs() {
      return rig.inputs;
    },
    exchange(command, sensors) {
      last = command;
      const exchanged = rig.exchange(command, raw);
      return exchanged ? exchanged.then(() => pass(sensors)) : pass(sensors);
    },
    async returnToZero() {
      if (!last) return;
      const { coarseMm, piezoVolts } = last;
      const command: Command = { coarseMm: perAxis(), piezoVolts: perAxis(), events: NO_EVENTS };
      const rampSeconds = Math.max(RAMP_SECONDS, ...coarseMm.map((mm) => Math.abs(mm) / RETURN_MM_PER_S));
      for (let seconds = 0; seconds < rampSeconds + REST_SECONDS; seconds += periodSeconds) {
        const left = (1 + Math.cos(Math.PI * Math.min(1, seconds / rampSeconds))) / 2;
        axes.forEach(({ piezo: { restVolts } }, i) => {
          command.coarseMm[i] = left * coarseMm[i];
          command.piezoVolts[i] = restVolts + left * (piezoVolts[i] - restVolts);
        });
        const exchanged = rig.exchange(command, raw);
        if (exchanged) await exchanged;
      }
      zeroMm.set(raw.laserMm);
      last = undefined;
    },
  };
}
