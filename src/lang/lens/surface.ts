// What every kind of lens file gives, and the steps that their readers share.
import type { Asphere } from "../../models/asphere.js";
import type { Refusal } from "../refusal.js";

/** The least and the greatest distance from the axis. */
export interface Zone {
  innerMm: number;
  outerMm: number;
}

export interface LensSurface extends Asphere {
  /** Absent where the file gives no size. An aperture that cannot be read matters only to a cut that needs it. */
  zone?: Zone | Refusal;
  /** Why the shape is known less well than the user may think. */
  warning?: { message: string; hint: string };
}

/** Each format has an error code of its own. */
export type Refuse = (message: string, hint: string) => Refusal;

/** Of the lines that are read. A zoom lens of a hundred surfaces has about a thousand. */
export const MAX_LINES = 100_000;

export const GIVE_THE_ENDS = "Work out which radii the part covers, and give both from= and to=.";

/** The surface with the `wanted` number, or else the file's only asphere. */
export function chooseSurface<Surface>(
  surfaces: ReadonlyMap<number, Surface>,
  wanted: number | undefined,
  isAsphere: (surface: Surface) => boolean,
  file: string,
  refusal: Refuse,
): [number: number, surface: Surface] {
  const numbers = [...surfaces.keys()];
  const found = wanted === undefined ? numbers.filter((number) => isAsphere(surfaces.get(number)!)) : [wanted];
  if (found.length !== 1) {
    throw refusal(
      found.length > 0 ? `${file} has ${found.length} aspheric surfaces.` : `${file} has no aspheric surface.`,
      `Say which surface to cut, such as surface=${found[0] ?? 1}.`,
    );
  }
  const surface = surfaces.get(found[0]);
  if (surface) return [found[0], surface];
  throw refusal(`${file} has no surface ${wanted}.`, `Its surfaces are ${numbers[0]} to ${numbers.at(-1)}.`);
}

/** From the weight of each power of r, which counts in lengths of `scaleMm`. */
export function coefficientsOf(terms: readonly { power: number; heightMm: number; scaleMm: number }[]): number[] {
  const coefficients: number[] = [];
  for (const { power, heightMm, scaleMm } of terms) {
    if (heightMm === 0) continue;
    while (coefficients.length < power) coefficients.push(0);
    coefficients[power - 1] = heightMm / scaleMm ** power;
  }
  return coefficients;
}

export function isComputable({ curvaturePerMm, coefficients, departures = [] }: Asphere): boolean {
  const numbers: unknown[] = [
    curvaturePerMm,
    ...coefficients,
    ...departures.flatMap((it): unknown[] => Object.values(it).flat()),
  ];
  return numbers.every((value) => typeof value !== "number" || Number.isFinite(value));
}

/** The radii that an aperture covers, from its two sizes and its centre's distances along X and Y, if it is one. */
export type ApertureRadii = (a: number, b: number, x: number, y: number) => number[] | false;

export const ring: ApertureRadii = (least, most, x, y) => {
  const offset = Math.hypot(x, y);
  return least >= 0 && most > least && [Math.max(0, offset - most, least - offset), offset + most];
};

/** Its sizes are half its width and half its height. */
export const rectangle: ApertureRadii = (a, b, x, y) =>
  a > 0 && b > 0 && [Math.hypot(Math.max(0, x - a), Math.max(0, y - b)), Math.hypot(x + a, y + b)];

export function zoneOf(radii: number[], unitMm: number): Zone | undefined {
  const [innerMm, outerMm] = radii.map((radius) => radius * unitMm);
  return outerMm > 0 && Number.isFinite(outerMm) ? { innerMm, outerMm } : undefined;
}

/** NaN unless the text is one finite number. */
export function numberIn(text = ""): number {
  const value = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

export function quoted(text: string): string {
  return JSON.stringify(text.slice(0, 40));
}
