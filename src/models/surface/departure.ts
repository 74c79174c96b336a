// What a surface may have beside its conic and its powers of r. Only this file tells the kinds apart.
import { type Forbes, ForbesTerm } from "./forbes.js";
import type { Conic, Term } from "./sag.js";

/** Plain data, as the IR holds it. The sag is linear in `termsMm`. */
export type Departure = Forbes;

export function termOf(departure: Departure, base: Conic): Term {
  return new ForbesTerm(departure, base);
}

/** The radii between which it is defined, and what to call the place where it ends. */
export function extentOf(departure: Departure): { innerMm: number; outerMm: number; name: string } {
  return { innerMm: 0, outerMm: departure.normRadiusMm, name: "the normalising radius of its Q terms" };
}
