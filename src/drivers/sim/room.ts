import type { Machine } from "../../machine/machine.js";
import type { Climate, ClimateLog } from "../../machine/simulation.js";
import { airIndex } from "../../models/air.js";
import type { Random } from "../../models/random.js";

const KEYS = ["airCelsius", "airPascals", "airHumidityPercent", "materialCelsius"] as const;
const STANDARD_AIR: Climate = { airCelsius: 20, airPascals: 101_325, airHumidityPercent: 50, materialCelsius: 20 };
/** Assumed: air conditioning that cycles in 20 minutes, and slower weather. */
const DRIFT: Climate = { airCelsius: 0.1, airPascals: 50, airHumidityPercent: 1, materialCelsius: 0 };
const DRIFT_SECONDS: Climate = { airCelsius: 1200, airPascals: 7200, airHumidityPercent: 3000, materialCelsius: 1 };
const SENSOR_STEP: Climate = { airCelsius: 1 / 128, airPascals: 1, airHumidityPercent: 0.01, materialCelsius: 1 / 128 };
const SENSOR_SECONDS = 1;
/** The index is worked out this often, and runs straight in between. */
const KNOT_SECONDS = 0.1;

function climateOf(value: (key: keyof Climate, index: number) => number): Climate {
  const [airCelsius, airPascals, airHumidityPercent, materialCelsius] = KEYS.map(value);
  return {
    airCelsius,
    airPascals,
    airHumidityPercent: Math.min(100, Math.max(0, airHumidityPercent)),
    materialCelsius,
  };
}

function drifting(start: Climate, random: Random): (seconds: number) => Climate {
  const phases = KEYS.map(() => random.uniform(0, 2 * Math.PI));
  return (seconds) =>
    climateOf((key, i) => {
      const swing = Math.sin(phases[i] + (2 * Math.PI * seconds) / DRIFT_SECONDS[key]) - Math.sin(phases[i]);
      return start[key] + DRIFT[key] * swing;
    });
}

function replayed(log: ClimateLog, rowSeconds: number): (seconds: number) => Climate {
  return (seconds) => {
    const place = Math.min(seconds / rowSeconds, log.length - 1);
    const [before, after] = [log.at(Math.floor(place))!, log.at(Math.ceil(place))!];
    return climateOf((key) => before[key] + (place % 1) * (after[key] - before[key]));
  };
}

/** The air and the part as they are, and as the sensors show them. */
export class Room {
  readonly standardIndex: number;
  readonly startIndex: number;
  index = 0;
  /** A length on the part, over the same length at 20 °C. */
  partScale = 1;
  sensed: Climate;
  private indexStep = 0;
  private partScaleStep = 0;
  private ticksToKnot = 0;
  private knots = 0;
  private readonly knotTicks: number;
  private readonly machine: Machine;
  private readonly climateAt: (seconds: number) => Climate;

  constructor(machine: Machine, random: Random, log?: ClimateLog) {
    const { room, airLog } = machine.simulation;
    this.machine = machine;
    this.climateAt = log && airLog ? replayed(log, airLog.rowSeconds) : drifting(room, random);
    this.knotTicks = Math.round(KNOT_SECONDS / machine.periodSeconds);
    this.standardIndex = this.indexOf(STANDARD_AIR);
    this.index = this.startIndex = this.indexOf(this.climateAt(0));
    this.partScale = this.partScaleOf(this.climateAt(0));
    this.sensed = this.sense(0);
  }

  step(): void {
    if (this.ticksToKnot-- === 0) this.passKnot();
    this.index += this.indexStep;
    this.partScale += this.partScaleStep;
  }

  private passKnot(): void {
    const knotSeconds = this.knotTicks * this.machine.periodSeconds;
    if (this.knots % Math.round(SENSOR_SECONDS / KNOT_SECONDS) === 0)
      this.sensed = this.sense(this.knots * knotSeconds);
    const next = this.climateAt(++this.knots * knotSeconds);
    this.indexStep = (this.indexOf(next) - this.index) / this.knotTicks;
    this.partScaleStep = (this.partScaleOf(next) - this.partScale) / this.knotTicks;
    this.ticksToKnot = this.knotTicks - 1;
  }

  private sense(seconds: number): Climate {
    const truth = this.climateAt(seconds);
    const bias = this.machine.simulation.sensorBias;
    return climateOf((key) => Math.round((truth[key] + bias[key]) / SENSOR_STEP[key]) * SENSOR_STEP[key]);
  }

  private indexOf({ airCelsius, airPascals, airHumidityPercent }: Climate): number {
    const air = { celsius: airCelsius, pascals: airPascals, humidityPercent: airHumidityPercent };
    return airIndex("ciddor", air, this.machine.laser.wavelengthNm);
  }

  private partScaleOf({ materialCelsius }: Climate): number {
    return 1 + this.machine.simulation.partExpansionPerK * (materialCelsius - 20);
  }
}
