// Traces from closed forms, which share nothing with the simulator or with the model of a surface.
import { analyseForm } from "../../src/calibrate/form/analyse.js";
import { readTrace } from "../../src/calibrate/form/read-trace.js";
import { Random } from "../../src/models/random.js";

export const sphere = (radiusMm) => (r) => radiusMm - Math.sign(radiusMm) * Math.sqrt(radiusMm ** 2 - r * r);
export const paraboloid = (radiusMm) => (r) => (r * r) / (2 * radiusMm);

/** A cut from 5 mm to the vertex, with a 1 mm tool. */
export function design(radiusMm, more = {}) {
  return { curvaturePerMm: 1 / radiusMm, conic: 0, coefficients: [], fromMm: 5, toMm: 0, toolRadiusMm: 1, ...more };
}

/** Rows of x and z in millimetres, of a part whose height at each radius is `surface`. */
export function rowsOf(surface, options = {}) {
  const { from = -5, to = 5, points = 801, tiltRad = 0, decentreMm = 0, pistonMm = 0, noiseMm = 0, seed = 1 } = options;
  const random = new Random(seed);
  return Array.from({ length: points }, (_, i) => {
    const x = from + ((to - from) * i) / (points - 1);
    const z = surface(Math.abs(x), x) + noiseMm * random.normal();
    const [cosine, sine] = [Math.cos(tiltRad), Math.sin(tiltRad)];
    return [decentreMm + x * cosine - z * sine, pistonMm + x * sine + z * cosine];
  });
}

export function csv(rows, header = "x (mm),z (mm)") {
  return `${header}\n${rows.map((row) => row.join(",")).join("\n")}\n`;
}

export function analyse(text, cut, { columns = undefined, ...options } = {}) {
  return analyseForm(readTrace({ file: "trace.csv", text }, { columns }), cut, options);
}

/** The message and the hint of a refusal, or "accepted". */
export function verdict(...args) {
  try {
    analyse(...args);
    return "accepted";
  } catch (error) {
    if (!error.hint) throw error;
    return `${error.message} ${error.hint}`;
  }
}
