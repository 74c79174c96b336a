import type { Machine } from "../../machine/machine.js";
import type { SimulatedClimate, ClimateLog } from "../../machine/simulation.js";
import { airIndex } from "../../models/air.js";
import type { Random } from "../../models/random.js";

const KEYS = ["airCelsius", "airPascals", "airHumidityPercent", "materialCelsius"] as const;
const STANDARD_AIR: SimulatedClimate = {
  airCelsius: 20,
  airPascals: 101_325,
  airHumidityPercent: 50,
  materialCelsius: 20,
};
/** Assumed: air conditioning that cycles in 20 minutes, and slower weather. */
const DRIFT: SimulatedClimate = { airCelsius: 0.1, airPascals: 50, airHumidityPercent: 1, materialCelsius: 0 };
const DRIFT_SECONDS: SimulatedClimate = {
  airCelsius: 1200,
  airPascals: 7200,
  airHumidityPercent: 3000,
  materialCelsius: 1,
};
const SENSOR_STEP: SimulatedClimate = {
  airCelsius: 1 / 128,
  airPascals: 1,
  airHumidityPercent: 0.01,
  materialCelsius: 1 / 128,
};
const SENSOR_SECONDS = 1;
/** The index is worked out this often, and runs straight in between. */
const KNOT_SECONDS = 0.1;

function climateOf(value: (key: keyof SimulatedClimate, index: number) => number): SimulatedClimate {
  const [airCelsius, airPascals, airHumidityPercent, materialCelsius] = KEYS.map(value);
  return {
    airCelsius,
    airPascals,
    airHumidityPercent: Math.min(100, Math.max(0, airHumidityPercent)),
    materialCelsius,
  };
}

function drifting(start: SimulatedClimate, random: Random): (seconds: number) => SimulatedClimate {
  const phases = KEYS.map(() => random.uniform(0, 2 * Math.PI));
  return (seconds) =>
    climateOf((key, i) => {
      const swing = Math.sin(phases[i] + (2 * Math.PI * seconds) / DRIFT_SECONDS[key]) - Math.sin(phases[i]);
      return start[key] + DRIFT[key] * swing;
    });
}

function replayed(log: ClimateLog, rowSeconds: number): (seconds: number) => SimulatedClimate {
  return (seconds) => {
    const place = Math.min(seconds / rowSeconds, log.length - 1);
    const [before, after] = [log.at(Math.floor(place))!, log.at(Math.ceil(place))!];
    return climateOf((key) => before[key] + (place % 1) * (after[key] - before[key]));
  };
}

/** The air and the part as they are, and as the sensors show them. */
export interface Room {
  readonly standardIndex: number;
  readonly startIndex: number;
  index: number;
  /** A length on the part, over the same length at 20 °C. */
  partScale: number;
  sensed: SimulatedClimate;
  step(): void;
}

export function simulatedRoom({ simulation, laser, periodSeconds }: Machine, random: Random, log?: ClimateLog): Room {
  const { airLog, sensorBias, partExpansionPerK } = simulation;
  const climateAt = log && airLog ? replayed(log, airLog.rowSeconds) : drifting(simulation.room, random);
  const knotTicks = Math.round(KNOT_SECONDS / periodSeconds);
  const knotSeconds = knotTicks * periodSeconds;
  let [knots, ticksToKnot, indexStep, partScaleStep] = [0, 0, 0, 0];

  const indexOf = ({
    airCelsius: celsius,
    airPascals: pascals,
    airHumidityPercent: humidityPercent,
  }: SimulatedClimate): number => airIndex("ciddor", { celsius, pascals, humidityPercent }, laser.wavelengthNm);
  const partScaleOf = ({ materialCelsius }: SimulatedClimate): number => 1 + partExpansionPerK * (materialCelsius - 20);
  const sense = (truth: SimulatedClimate): SimulatedClimate =>
    climateOf((key) => Math.round((truth[key] + sensorBias[key]) / SENSOR_STEP[key]) * SENSOR_STEP[key]);

  function passKnot(): void {
    if (knots % Math.round(SENSOR_SECONDS / KNOT_SECONDS) === 0) room.sensed = sense(climateAt(knots * knotSeconds));
    const next = climateAt(++knots * knotSeconds);
    indexStep = (indexOf(next) - room.index) / knotTicks;
    partScaleStep = (partScaleOf(next) - room.partScale) / knotTicks;
    ticksToKnot = knotTicks - 1;
  }

  const start = climateAt(0);
  const room: Room = {
    standardIndex: indexOf(STANDARD_AIR),
    startIndex: indexOf(start),
    index: indexOf(start),
    partScale: partScaleOf(start),
    sensed: sense(start),
    step() {
      if (ticksToKnot-- === 0) passKnot();
      room.index += indexStep;
      room.partScale += partScaleStep;
    },
  };
  return room;
}
