// One machine out of all that a machine file's tolerances allow. Only the simulated truth varies: the controller keeps
// its nominal values and its tables, as it would on another stage of the same make.
import type { Axis } from "../lang/ir.js";
import { Random } from "../models/random.js";
import type { Machine } from "./machine.js";
import type { SimulatedClimate, SimulatedAxis, ToleranceBands } from "./simulation.js";

/** The two temperature sensors' accuracies are published; the rest is assumed. */
const USUAL: ToleranceBands = {
  piezoGain: 0.1,
  piezoResonance: 0.1,
  piezoHysteresis: 0.2,
  friction: 0.25,
  screwError: 0.5,
  lostMotion: 0.25,
  room: { airCelsius: 1, airPascals: 2000, airHumidityPercent: 15, materialCelsius: 0 },
  sensorBias: { airCelsius: 0.2, airPascals: 50, airHumidityPercent: 3, materialCelsius: 0.1 },
};

/** Apart from the simulator's streams, which share the seed. */
const STREAM = 1000;
/** The widest loop that the simulated stack can have. */
const MOST_HYSTERESIS = 0.4;

const AXIS_KEYS = {
  piezoGain: "piezo_gain",
  piezoResonance: "piezo_resonance",
  piezoHysteresis: "piezo_hysteresis",
  friction: "friction",
  screwError: "screw_error",
  lostMotion: "lost_motion",
} as const;

const CLIMATE_KEYS = [
  ["airCelsius", "temperature", "°C"],
  ["airPascals", "pressure", "Pa"],
  ["airHumidityPercent", "humidity", "%"],
  ["materialCelsius", "material_temperature", "°C"],
] as const;

/** How far one quantity of a drawn machine lies from the machine file's. */
export interface Deviation {
  /** Its key under `[tolerances]`. */
  tolerance: string;
  axis?: Axis;
  value: number;
  unit: string;
}

/** Each quantity is uniform within its band, on each axis by itself. A band of zero changes nothing. */
export function varyMachine(machine: Machine, seed: number): { machine: Machine; deviations: Deviation[] } {
  const { simulation, tolerances = {} } = machine;
  const deviations: Deviation[] = [];
  // Every draw is made whatever its band, so that narrowing one tolerance leaves the rest of a seed's machine alone.
  const random = new Random(seed, STREAM);

  function varyClimate(field: "room" | "sensorBias", table: string): SimulatedClimate {
    const climate = { ...simulation[field] };
    for (const [name, key, unit] of CLIMATE_KEYS) {
      const value = random.uniform(-1, 1) * (tolerances[field]?.[name] ?? USUAL[field][name]);
      if (value === 0 || (field === "room" && simulation.airLog)) continue;
      climate[name] += value;
      deviations.push({ tolerance: `${table}.${key}`, value, unit });
    }
    return climate;
  }

  function varyAxis({ piezo, screw, travelErrorsMm, ...rest }: SimulatedAxis, index: number): SimulatedAxis {
    const axis = machine.axes.find((spec) => spec.index === index)?.name;
    const factor = (name: keyof typeof AXIS_KEYS): number => {
      const share = random.uniform(-1, 1) * (tolerances[name] ?? USUAL[name]);
      if (axis && share !== 0) deviations.push({ tolerance: AXIS_KEYS[name], axis, value: 100 * share, unit: "%" });
      return 1 + share;
    };
    const scaled = (ratio: number | undefined, by: number): number | undefined =>
      by === 1 ? ratio : (ratio ?? 1) * by;
    const variedPiezo = {
      ...piezo,
      gainRatio: scaled(piezo.gainRatio, factor("piezoGain")),
      resonanceRatio: scaled(piezo.resonanceRatio, factor("piezoResonance")),
      hysteresisRatio: Math.min(MOST_HYSTERESIS, piezo.hysteresisRatio * factor("piezoHysteresis")),
    };
    const [friction, screwError, lostMotion] = [factor("friction"), factor("screwError"), factor("lostMotion")];
    const variedScrew = {
      ...screw,
      frictionForwardNm: screw.frictionForwardNm * friction,
      frictionBackNm: screw.frictionBackNm * friction,
      leadErrorMm: screw.leadErrorMm * screwError,
      cyclicErrorMm: screw.cyclicErrorMm * screwError,
      harmonics: screw.harmonics?.map((wave) => ({ ...wave, amplitudeMm: wave.amplitudeMm * screwError })),
      lostMotionMm: screw.lostMotionMm * lostMotion,
      wearMm: screw.wearMm?.map((mm) => mm * lostMotion),
      windup: screw.windup && { ...screw.windup, sizeMm: screw.windup.sizeMm * lostMotion },
    };
    const alongMm = axis && travelErrorsMm?.[axis]?.map((mm) => mm * screwError);
    const variedErrorsMm = alongMm ? { ...travelErrorsMm, [axis]: alongMm } : travelErrorsMm;
    return { ...rest, piezo: variedPiezo, screw: variedScrew, travelErrorsMm: variedErrorsMm };
  }

  const axes = simulation.axes.map(varyAxis);
  const [room, sensorBias] = [varyClimate("room", "room"), varyClimate("sensorBias", "sensor_bias")];
  return { machine: { ...machine, simulation: { ...simulation, axes, room, sensorBias } }, deviations };
}
