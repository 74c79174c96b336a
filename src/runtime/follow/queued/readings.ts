// The sensors as one stream of readings. The first sets the pace; with none, the clock does.
import { sleep } from "../../clock.js";
import type { Hardware, SensorSample } from "../../device.js";

/** A further sensor whose newest sample is older than this is waited for. */
const STALE_SECONDS = 0.02;

export interface Readings {
  readonly sampleHz: number;
  /** More have arrived, and wait for `next`. */
  readonly behind: boolean;
  /** Positions are X, Y, Z, with 0 for an axis that has no sensor. */
  next(): Promise<SensorSample>;
}

export function readingsOf({ devices, clock }: Hardware, ownHz: number): Readings {
  const sensors = devices.flatMap(({ spec, device: { sensor } }) => (sensor ? { channels: spec.sensor, sensor } : []));
  const samples: SensorSample[] = [];
  const sampleHz = sensors[0]?.sensor.sampleHz ?? ownHz;
  let sequence = 0;
  return {
    sampleHz,
    get behind() {
      return sensors[0]?.sensor.backlog > 0;
    },
    async next() {
      const positionMm = [0, 0, 0];
      if (sensors.length === 0) {
        sequence = Math.max(sequence + 1, Math.ceil(clock.now() * sampleHz));
        await sleep(clock, sequence / sampleHz - clock.now());
        return { sequence, seconds: clock.now(), positionMm };
      }
      for (const [i, { channels, sensor }] of sensors.entries()) {
        if (i === 0) samples[0] = await sensor.next();
        else
          while (sensor.backlog || !(samples[i]?.seconds > samples[0].seconds - STALE_SECONDS))
            samples[i] = await sensor.next();
        channels.forEach(
          ({ index, reversed }, j) => (positionMm[index] = samples[i].positionMm[j] * (reversed ? -1 : 1)),
        );
      }
      return { sequence: samples[0].sequence, seconds: Math.min(...samples.map(({ seconds }) => seconds)), positionMm };
    },
  };
}
