// The twin's room: what the laser hears at rest, and what the air sensors read.
import { type RunExperiment, Script } from "../../calibrate/measurement.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";
import type { SimulatedClimate } from "../../machine/simulation.js";
import type { Attachment } from "../../runtime/attachment.js";
import type { SlowNoise } from "../broadband.js";
import type { Keys } from "../context.js";
import type { AxisQuiet } from "../quiet.js";
import type { TwinPart } from "./part.js";
import { hertz, listToWrite, nanometres, percent } from "../key-values.js";

const MOST_TONES = 8;
/**
 * The loop takes the floor out of the tool's motion and puts the air into it, and a floor hides air that is weaker.
 * There the twin assumes some: 0.01 K on 100 mm of path, or this share of the floor if that is less.
 */
const HIDDEN_AIR = { rmsMm: 1e-6, share: 0.4, cornerHz: 0.5 };

export type MeasuredQuiet = Partial<Pick<AxisQuiet, "noiseMm" | "floor" | "turbulence" | "tones">>;

export function quietPart({ simulation }: Machine, { index }: AxisSpec, quiet: MeasuredQuiet): TwinPart {
  const stated = simulation.axes[index];
  const rumbles = (noise: SlowNoise | undefined): Keys[] =>
    noise?.rmsMm ? [{ rms: nanometres(noise.rmsMm), frequency: hertz(noise.cornerHz) }] : [];
  const tones = (quiet.tones ?? []).slice(0, MOST_TONES).map((tone) => ({
    frequency: hertz(tone.hertz),
    amplitude: nanometres(tone.amplitudeMm),
    wander: tone.wanderHz > 0 ? percent(Math.min(0.2, tone.wanderHz / tone.hertz)) : undefined,
  }));
  const hiddenMm = Math.min(HIDDEN_AIR.rmsMm, HIDDEN_AIR.share * (quiet.floor?.rmsMm ?? 0));
  const air = quiet.turbulence?.rmsMm ? quiet.turbulence : { ...HIDDEN_AIR, rmsMm: hiddenMm };
  const keys = {
    laser_noise: quiet.noiseMm === undefined ? undefined : nanometres(quiet.noiseMm),
    floor: listToWrite(rumbles(quiet.floor), quiet.floor && stated.floor),
    turbulence: listToWrite(rumbles(air), quiet.turbulence && stated.turbulence),
    tones: listToWrite(tones, quiet.tones && stated.tones),
  };
  return { keys };
}

/** On a rig that takes a command on each tick. What it has no sensor for is NaN. */
export async function measureClimate(run: RunExperiment, machine: Machine): Promise<SimulatedClimate> {
  const script = new Script(machine.axes[0], "coarse").withoutFeedback();
  script.wait(0.02);
  const climate = { airCelsius: NaN, airPascals: NaN, airHumidityPercent: NaN, materialCelsius: NaN };
  const names = Object.keys(climate) as (keyof SimulatedClimate)[];
  const reader: Attachment = {
    observe: ({ sensors }) => names.forEach((name) => (climate[name] = sensors[name])),
  };
  await run({ title: "reading of the air", machine, records: script.records, attach: () => [reader] });
  return climate;
}

/** A reading that no room can have is left out. */
export function roomKeys({ airCelsius, airPascals, airHumidityPercent, materialCelsius }: SimulatedClimate): Keys {
  const text = (value: number, low: number, high: number, unit: string): string | undefined =>
    value >= low && value <= high ? `${Number(value.toFixed(2))} ${unit}` : undefined;
  return {
    temperature: text(airCelsius, 0, 50, "C"),
    pressure: text(airPascals / 100, 500, 1200, "hPa"),
    humidity: text(airHumidityPercent, 0, 100, "%"),
    material_temperature: text(materialCelsius, 0, 50, "C"),
  };
}
