// Ever richer surfaces through a table's points: the nearest conic, and then one more polynomial at a time.
import type { Asphere } from "../../models/asphere.js";
import { abscissaOf, type Tabulated } from "../../models/surface/tabulated.js";
import { Basis } from "./basis.js";
import type { SagPoint, SagPoints } from "./points.js";

/** Most lenses are even in r. Some have odd powers too, and a few of those come to a point. */
export type Family = "even" | "all" | "pointed";

export interface SagFit {
  /** How many numbers were fitted. */
  unknowns: number;
  /** The sum of the squared residuals, each over the variance of its rounding. */
  chiSquare: number;
  /** The largest residual, in last digits. */
  worstSteps: number;
  /** The row that the others contradict most. */
  suspect: SagPoint;
  /** The sag at evenly spaced radii, and the largest standard deviation that rounding leaves in it. */
  probesMm: Float64Array;
  deviationMm: number;
  surface(uncertaintyMm: number): Asphere;
}

const PROBES = 201;
const MAX_TERMS = 60;
/** Past this many polynomials the conic hardly matters, and is left as it was. */
const TERMS_WITH_FREE_CONIC = 10;
/** Times the table's radius. A hemisphere has 1. */
const MOST_CURVATURE = 100;
/** A rounding error is spread evenly over one step. */
const STEPS_PER_DEVIATION = Math.sqrt(12);
/** Where a curve keeps the weight of each of its parts, after its probes. */
const [CONIC, TIP, HEIGHT, SERIES] = [0, 1, 2, 3];

export function* fitsOf({ points, innerMm, outerMm }: SagPoints, family: Family): Generator<SagFit> {
  const rows = points.length;
  const probeRadiiMm = Array.from({ length: PROBES }, (_, i) => innerMm + ((outerMm - innerMm) * i) / (PROBES - 1));
  const radiiMm = Float64Array.from([...points.map(({ radialMm }) => radialMm), ...probeRadiiMm]);
  const weights = Float64Array.from(radiiMm, (_, i) => (i < rows ? STEPS_PER_DEVIATION / points[i].stepMm : 1));
  const basis = new Basis(rows);
  const range = { innerMm, outerMm, powers: family === "even" ? "even" : "all" } as const;
  const [constant, linear, square] = abscissaOf(range);

  /** Without a `part`, it has the rows alone. */
  function curveOf(shape: (radialMm: number) => number, part?: number): Float64Array {
    const curve = new Float64Array(part === undefined ? rows : radiiMm.length + SERIES + MAX_TERMS);
    for (let i = Math.min(curve.length, radiiMm.length) - 1; i >= 0; i--) curve[i] = weights[i] * shape(radiiMm[i]);
    if (part !== undefined) curve[radiiMm.length + part] = 1;
    return curve;
  }
  /** `edge` is the logarithm of 1 − (1 + k)·c²·r² at the outermost row. */
  const factorOf = (edge: number): number => -Math.expm1(edge) / outerMm ** 2;
  function conicOf(edge: number, part?: number): Float64Array {
    const factor = factorOf(edge);
    return curveOf((r) => (r * r) / (1 + Math.sqrt(1 - factor * r * r)), part);
  }

  // The vertex goes to the work origin, so where the table has one, heights count from it.
  const level = curveOf(() => 1, HEIGHT);
  basis.add(innerMm === 0 ? level.fill(0, rows) : level);
  if (family === "pointed") basis.add(curveOf((r) => r, TIP));
  /** The table less the fit, so that all after its rows is the fit, negated. */
  const residuals = new Float64Array(level.length);
  points.forEach(({ sagMm }, i) => (residuals[i] = weights[i] * sagMm));
  const steepest = steepestEdge(points);

  /** A conic can pose as the next polynomial, with a huge curvature that the others cancel at the cost of all precision. */
  function usable(conic: Float64Array): Float64Array[] {
    basis.reduce(conic);
    const curvaturePerMm = basis.dot(conic, residuals) / basis.dot(conic, conic);
    return Math.abs(curvaturePerMm) * outerMm < MOST_CURVATURE ? basis.novelty(conic, []) : [];
  }

  let edge = 0;
  for (let terms = 0; terms <= MAX_TERMS && basis.curves.length + 2 <= rows; terms++) {
    basis.reduce(residuals);
    if (terms <= TERMS_WITH_FREE_CONIC) {
      edge = leastOver(steepest, FLATTEST_EDGE, (trial) => {
        const left = basis.reduce(residuals.slice(0, rows), usable(conicOf(trial)));
        return basis.dot(left, left);
      });
    }
    const conic = usable(conicOf(edge, CONIC));
    const left = basis.reduce(residuals.slice(), conic);
    // The conic constant was fitted too, which adds to the scatter as a second conic close by would.
    const curves = [...basis.curves, ...conic];
    curves.push(...basis.novelty(conicOf(edge + 0.1, CONIC), curves));
    const squares = radiiMm.map((_, i) => curves.reduce((sum, curve) => sum + curve[i] ** 2, 0));
    const studentised = points.map((_, i) => left[i] ** 2 / Math.max(1e-6, 1 - squares[i]));
    const parts = Array.from(left.subarray(radiiMm.length), (weight) => 0 - weight);
    const [factor, termsMm] = [factorOf(edge), parts.slice(HEIGHT, SERIES + terms)];
    yield {
      unknowns: terms + (family === "pointed" ? 4 : 3),
      chiSquare: basis.dot(left, left),
      worstSteps: Math.max(...left.subarray(0, rows).map(Math.abs)) / STEPS_PER_DEVIATION,
      suspect: points[studentised.indexOf(Math.max(...studentised))],
      probesMm: left.slice(rows, rows + PROBES),
      deviationMm: Math.sqrt(Math.max(...squares.subarray(rows))),
      surface: (uncertaintyMm) => surfaceOf(parts, factor, { kind: "table", ...range, termsMm, uncertaintyMm }),
    };
    if (terms === MAX_TERMS) return;
    const angle = (r: number): number => Math.acos(Math.max(-1, Math.min(1, constant + r * (linear + square * r))));
    basis.add(curveOf((r) => (r / outerMm) ** 2 * Math.cos(terms * angle(r)), SERIES + terms));
  }
}

/** A conic whose sag is far below a picometre is left out, since its constant could not be computed. */
function surfaceOf(parts: number[], conicFactorPerMm2: number, table: Tabulated): Asphere {
  const isCurved = Math.abs(parts[CONIC]) * table.outerMm ** 2 > 1e-12;
  return {
    curvaturePerMm: isCurved ? parts[CONIC] : 0,
    conic: isCurved ? conicFactorPerMm2 / parts[CONIC] ** 2 - 1 : 0,
    coefficients: parts[TIP] === 0 ? [] : [parts[TIP]],
    departures: [table],
  };
}

/** A hyperbola whose rounded tip is a tenth of the table wide. A sharper one could bend to the rounding of one row. */
const FLATTEST_EDGE = Math.log(100);

/** Likewise at the rim: the conic may stand only a little nearer to upright than the table does. */
function steepestEdge(points: SagPoint[]): number {
  const [before, last] = points.slice(-2);
  const slope = (last.sagMm - before.sagMm) / (last.radialMm - before.radialMm);
  return Math.max(-12, Math.log(0.1 / (1 + slope * slope)));
}

const SCAN_STEPS = 24;
const GOLDEN = (Math.sqrt(5) - 1) / 2;
const GOLDEN_STEPS = 40;

/** A scan, since there may be several minima, and then a golden-section search around its best. */
function leastOver(low: number, high: number, cost: (x: number) => number): number {
  const step = (high - low) / SCAN_STEPS;
  const costs = Array.from({ length: SCAN_STEPS + 1 }, (_, i) => cost(low + i * step));
  const centre = low + step * Math.max(0, costs.indexOf(Math.min(...costs)));
  let [near, far] = [Math.max(low, centre - step), Math.min(high, centre + step)];
  let best = far + GOLDEN * (near - far);
  let least = cost(best);
  for (let i = 0; i < GOLDEN_STEPS; i++) {
    const trial = near + GOLDEN * (far - near);
    const value = cost(trial);
    if (value < least) [near, best, least] = [best, trial, value];
    else [near, far] = [trial, near];
  }
  return best;
}
