import { percentUpTo, upTo } from "../quantity.js";
import { type Overlay, section } from "../section.js";
import type { SimulatedClimate, ToleranceBands } from "../simulation.js";

const climate = section<SimulatedClimate>({
  airCelsius: ["temperature", upTo("temperature", 15, "15 °C"), "Of the air"],
  airPascals: ["pressure", upTo("pressure", 15_000, "15 kPa"), "Of the air"],
  airHumidityPercent: ["humidity", upTo("percent", 100, "100 %"), "Percentage points of relative humidity"],
  materialCelsius: ["material_temperature", upTo("temperature", 15, "15 °C"), "Of the part"],
});

export const tolerancesSection = section<ToleranceBands>({
  piezoGain: ["piezo_gain", percentUpTo(90), "Tolerance of the piezo's travel per volt"],
  piezoResonance: ["piezo_resonance", percentUpTo(90), "Tolerance of the flexure's resonant frequency"],
  piezoHysteresis: ["piezo_hysteresis", percentUpTo(100), "Tolerance of the hysteresis loop's width"],
  friction: ["friction", percentUpTo(100), "Tolerance of the screw's sliding friction"],
  screwError: ["screw_error", percentUpTo(100), "Tolerance of the lead error and the once-a-turn error"],
  lostMotion: ["lost_motion", percentUpTo(100), "Tolerance of the screw's lost motion"],
  room: ["room", climate, "How far the climate at the start may differ"],
  sensorBias: ["sensor_bias", climate, "How far each sensor may read off"],
}).describe("How far, either way, `dry-run --runs` varies the simulated machine");

export type Tolerances = Overlay<ToleranceBands>;
