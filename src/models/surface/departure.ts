// What a surface may have beside its conic and its powers of r. Only this file tells the kinds apart.
import { type Correction, CorrectionTerm } from "./correction.js";
import { type Forbes, ForbesTerm } from "./forbes.js";
import type { Conic, Term } from "./sag.js";
import { type Tabulated, TabulatedTerm } from "./tabulated.js";

/** Plain data, as the IR holds it. The sag is linear in `termsMm`. */
export type Departure = Correction | Forbes | Tabulated;

export function termOf(departure: Departure, base: Conic): Term {
  if (departure.kind === "table") return new TabulatedTerm(departure);
  if (departure.kind === "correction") return new CorrectionTerm(departure);
  return new ForbesTerm(departure, base);
}

/** The radii between which it is defined, and what to call the place where it ends. */
export function extentOf(departure: Departure): { innerMm: number; outerMm: number; name: string } {
  if (departure.kind === "table") return { ...departure, name: "the end of its sag table" };
  if (departure.kind === "correction") return { ...departure, name: "the end of its form table" };
  return { innerMm: 0, outerMm: departure.normRadiusMm, name: "the normalising radius of its Q terms" };
}

/** How far the surface that was meant may lie from this one, if it came from a sag table. */
export function uncertaintyMm(departures: readonly Departure[] = []): number | undefined {
  return departures.find((departure) => departure.kind === "table")?.uncertaintyMm;
}
