import { InputError } from "./diagnostic.js";

const LENGTHS = { nm: 1e-6, um: 1e-3, mm: 1, cm: 10, m: 1000, in: 25.4 };
const GRAVITY = 9.80665;

function lengthsOver(suffix: string, factor = 1): Record<string, number> {
  return Object.fromEntries(Object.entries(LENGTHS).map(([name, mm]) => [name + suffix, mm * factor]));
}

/** For each dimension, the worth of each unit in the base unit, which is the one worth 1. */
export const UNITS = {
  length: LENGTHS,
  time: { us: 1e-6, ms: 1e-3, s: 1, min: 60, h: 3600 },
  speed: { ...lengthsOver("/s"), ...lengthsOver("/min", 1 / 60) },
  acceleration: lengthsOver("/s2"),
  jerk: lengthsOver("/s3"),
  advance: { ...lengthsOver("/rev"), ...LENGTHS },
  frequency: { Hz: 1, kHz: 1000, "rad/s": 1 / (2 * Math.PI) },
  angle: { rad: 1, mrad: 1e-3, urad: 1e-6, deg: Math.PI / 180, arcsec: Math.PI / 648_000 },
  temperature: { C: 1 },
  pressure: { Pa: 1, hPa: 100, mbar: 100, kPa: 1000 },
  percent: { "%": 1 },
  expansion: { "/K": 1, "ppm/K": 1e-6 },
  voltage: { V: 1, mV: 1e-3 },
  slew: { "V/s": 1, "V/ms": 1e3, "V/us": 1e6 },
  mass: { kg: 1, g: 1e-3 },
  force: { N: 1, kN: 1000, kgf: GRAVITY },
  torque: { "N*m": 1, "mN*m": 1e-3 },
  drag: { "N*m*s": 1, "mN*m*s": 1e-3 },
  stiffness: { "N/m": 1, "N/mm": 1e3, "N/um": 1e6 },
  stress: { "N/mm2": 1, MPa: 1, GPa: 1000, "kgf/mm2": GRAVITY },
} as const satisfies Record<string, Record<string, number>>;

export type Dimension = keyof typeof UNITS;

/** By the unit in lower case. */
const FACTORS: Partial<Record<Dimension, Map<string, number>>> = {};

/** One spelling for µ, powers, the degree sign and letter case. */
function plainUnit(unit: string): string {
  if (/^[a-z/]*$/.test(unit)) return unit;
  const plain = unit.replace("″", "arcsec").replace("º", "").normalize("NFKC").toLowerCase();
  return plain.replace("μ", "u").replace(/[°^]/g, "").replace("·", "*");
}

/** The worth of `unit` in the dimension's base unit, or undefined if it measures something else. */
export function unitFactor(unit: string, dimension: Dimension): number | undefined {
  const factors = (FACTORS[dimension] ??= new Map(
    Object.entries<number>(UNITS[dimension]).map(([name, factor]) => [name.toLowerCase(), factor]),
  ));
  return factors.get(unit) ?? factors.get(plainUnit(unit));
}

/** Dividing by 1e6 gives the nearest number to 50 nm, where multiplying by 1e-6 does not. */
export function inBaseUnit(value: number, unit: string, dimension: Dimension): number {
  const factor = unitFactor(unit, dimension) ?? NaN;
  const divisor = Math.round(1 / factor);
  return Math.abs(divisor * factor - 1) < 1e-12 ? value / divisor : value * factor;
}

export function baseUnit(dimension: Dimension): string {
  return Object.entries<number>(UNITS[dimension]).find(([, factor]) => factor === 1)?.[0] ?? "";
}

export function isUnit(unit: string): boolean {
  return (Object.keys(UNITS) as Dimension[]).some((dimension) => unitFactor(unit, dimension) !== undefined);
}

/** Reads `"20 nm"` as a number in the dimension's base unit. */
export function parseQuantity(text: string, dimension: Dimension): number {
  const [, digits, unit] = /^\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(.*?)\s*$/i.exec(text) ?? [];
  const value = Number(digits) * (unitFactor(unit ?? "", dimension) ?? NaN);
  if (Number.isFinite(value)) return value;
  throw new InputError(
    `"${text}" is not a number with a unit of ${dimension}.`,
    `Write a number and one of: ${Object.keys(UNITS[dimension]).join(", ")}.`,
  );
}

/** A length for a message, in the unit that suits its size. */
export function formatLength(lengthMm: number): string {
  const size = Math.abs(lengthMm);
  const [unit, value] = size >= 1 ? ["mm", lengthMm] : size >= 1e-3 ? ["µm", lengthMm * 1e3] : ["nm", lengthMm * 1e6];
  return `${Number(value.toFixed(unit === "mm" ? 6 : unit === "µm" ? 3 : 1))} ${unit}`;
}
