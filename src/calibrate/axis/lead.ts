// The screw's lead, from the period of the error that comes back with each turn.
//
// The targets are scattered, so a period much shorter than their spacing still shows, as in Lomb's periodogram. As in
// the map's fit, each target is first taken less the straight line between its neighbours.
import type { Curve } from "../../models/error-map.js";
import { significant } from "../../models/digits.js";
import { leastSquares } from "../least-squares.js";
import { meanCurve } from "../stations.js";
import { dot, indices, leastBy, span } from "../statistics.js";
import type { AxisRuns } from "./runs.js";
import { cyclicColumns, fitScrew, LEAST_TURNS } from "./screw-map.js";

const LEADS_MM = { least: 0.24, most: 26 };
/** Trial periods to the width of a peak. */
const OVERSAMPLING = 5;
/** The strongest period may be that of any of these harmonics. */
const HARMONICS = [1, 2, 3];
/** A lead is believed only if its map leaves this part of the held-out error, or less, of the one before it. */
const MERIT = 0.7;
/** A rounder lead is taken if it leaves no more than this many times the squared error of the best. */
const ROUNDING_COST = 1.15;

/** The nominal lead if that explains the readings; undefined if no error comes back often enough to show one. */
export function findLead(runs: AxisRuns, nominalMm: number): number | undefined {
  const curves = [runs.forward, runs.reverse].filter((stations) => stations.length > 0).map(meanCurve);
  const spanMm = span(curves[0].atMm);
  const stepPerMm = 1 / (OVERSAMPLING * spanMm);
  const lowestPerMm = Math.max(1 / LEADS_MM.most, LEAST_TURNS / spanMm);
  const trials = indices((1 / LEADS_MM.least - lowestPerMm) / stepPerMm).map((i) => lowestPerMm + i * stepPerMm);
  const strongestPerMm = leastBy(trials, (perMm) => misfit(curves, perMm, 1));

  const nominal = fitScrew(runs, nominalMm);
  let [leadMm, residualMm] = [nominal.screw.cyclic && nominalMm, nominal.heldOut?.rmsMm ?? 0];
  // The nominal lead may be a multiple of the true one, whose error then passes for a harmonic.
  const turns = Math.round(strongestPerMm * nominalMm);
  if (leadMm && turns > 1) {
    const { heldOut } = fitScrew(runs, nominalMm / turns);
    if (heldOut && MERIT * heldOut.rmsMm < residualMm)
      [leadMm, residualMm] = [significant(nominalMm / turns, 6), heldOut.rmsMm];
  }
  for (const harmonic of HARMONICS) {
    if (!(strongestPerMm / harmonic >= lowestPerMm)) break;
    const candidateMm = refine(curves, strongestPerMm / harmonic, stepPerMm / harmonic);
    const { screw, heldOut } = fitScrew(runs, candidateMm);
    if (screw.cyclic && heldOut && heldOut.rmsMm < MERIT * residualMm)
      [leadMm, residualMm] = [candidateMm, heldOut.rmsMm];
  }
  return leadMm;
}

/** The best period nearby, with as few digits as fit as well: a lead is a round number of millimetres or inches. */
function refine(curves: Curve[], roughPerMm: number, withinPerMm: number): number {
  const cost = (perMm: number): number => misfit(curves, perMm, HARMONICS.length);
  let perMm = roughPerMm;
  for (let step = withinPerMm; step > withinPerMm / 1000; step /= 2)
    perMm = leastBy([perMm, perMm - step, perMm + step], cost);
  const rounded = [1, 2, 3, 4, 5].map((digits) => significant(1 / perMm, digits));
  return rounded.find((mm) => cost(1 / mm) <= ROUNDING_COST * cost(perMm)) ?? significant(1 / perMm, 6);
}

/** The sum of squares that so many harmonics leave. */
function misfit(curves: Curve[], turnsPerMm: number, harmonics: number): number {
  const { columns, wanted } = cyclicColumns(curves, harmonics, (n, mm) => 2 * Math.PI * n * turnsPerMm * mm);
  const moments = columns.map((it) => dot(it, wanted));
  return dot(wanted, wanted) - dot(leastSquares(columns, wanted).weights, moments);
}
