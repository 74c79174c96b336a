// A surface of revolution, z(r) = c·r² / (1 + √(1 − (1 + k)·c²·r²)) + Σ aᵢ·rⁱ + its departures, and the round tool that
// cuts it from +Z. A positive curvature is a bowl: concave to the tool.
import { type Departure, extentOf, termOf } from "./surface/departure.js";
import type { Conic, Sag, Term } from "./surface/sag.js";

export interface Asphere extends Conic {
  /** Element i multiplies r^(i+1). */
  coefficients: readonly number[];
  departures?: Departure[];
}

/** One pass across the surface, between two contact points given by their x from the vertex. */
export interface AsphereCut extends Asphere {
  fromMm: number;
  toMm: number;
  toolRadiusMm: number;
}

/** The sag and its derivatives at one radius. Values pass through fields, since V8 would box arguments on each tick. */
export class SurfacePoint implements Sag {
  /** Set this, then call `evaluate`. */
  radialMm = 0;
  sagMm = 0;
  slope = 0;
  bendPerMm = 0;
  bendRatePerMm2 = 0;
  private readonly vertexCurvaturePerMm: number;
  private readonly conicFactorPerMm2: number;
  /** From the highest power that is used down to the constant. */
  private readonly terms: Float64Array;
  private readonly departures: Term[];

  constructor({ curvaturePerMm, conic, coefficients, departures = [] }: Asphere) {
    this.departures = departures.map((departure) => termOf(departure, { curvaturePerMm, conic }));
    this.vertexCurvaturePerMm = curvaturePerMm;
    this.conicFactorPerMm2 = (1 + conic) * curvaturePerMm ** 2;
    const order = coefficients.findLastIndex((coefficient) => coefficient !== 0) + 1;
    this.terms = Float64Array.of(0, ...coefficients.slice(0, order)).reverse();
  }

  evaluate(): void {
    const { radialMm: r, vertexCurvaturePerMm: c, conicFactorPerMm2: q, terms, departures } = this;
    // Horner's rule, carrying the Taylor coefficients along.
    let p0 = 0;
    let p1 = 0;
    let p2 = 0;
    let p3 = 0;
    for (let i = 0; i < terms.length; i++) {
      p3 = p3 * r + p2;
      p2 = p2 * r + p1;
      p1 = p1 * r + p0;
      p0 = p0 * r + terms[i];
    }
    const root = Math.sqrt(1 - q * r * r);
    const inverse = 1 / root;
    const conicBend = c * inverse * inverse * inverse;
    this.sagMm = (c * r * r) / (1 + root) + p0;
    this.slope = c * r * inverse + p1;
    this.bendPerMm = conicBend + 2 * p2;
    this.bendRatePerMm2 = 3 * conicBend * q * r * inverse * inverse + 6 * p3;
    for (let i = 0; i < departures.length; i++) departures[i].addTo(this);
  }

  at(radialMm: number): this {
    this.radialMm = radialMm;
    this.evaluate();
    return this;
  }

  /** The Z component of the unit normal. */
  get cosine(): number {
    return 1 / Math.sqrt(1 + this.slope * this.slope);
  }

  /** Of the profile at this point; positive where it is concave. */
  get curvaturePerMm(): number {
    const { cosine } = this;
    return this.bendPerMm * cosine * cosine * cosine;
  }
}

/** The radius at which a sphere's or an ellipse's wall stands upright. Other conics go on for ever. */
export function domainMm({ curvaturePerMm, conic }: Asphere): number {
  return conic > -1 ? 1 / (Math.abs(curvaturePerMm) * Math.sqrt(1 + conic)) : Infinity;
}

/** The surface is taken to be leaving its vertex over this share of its radii. */
const NEAR_VERTEX = 0.05;

/**
 * By the curvature at the vertex, which a2 adds to; where there is none, by the lowest other term.
 * Departures have no lowest term, so there it goes by the way in which the surface leaves its innermost point.
 */
export function isConcave(surface: Asphere): boolean {
  const { curvaturePerMm, coefficients, departures = [] } = surface;
  if (departures.length > 0) {
    const { innerMm, outerMm } = extentOf(departures[0]);
    const point = new SurfacePoint(surface);
    const nearMm = innerMm + NEAR_VERTEX * (Math.min(outerMm, domainMm(surface)) - innerMm);
    return point.at(nearMm).sagMm > point.at(innerMm).sagMm;
  }
  const [a1 = 0, a2 = 0, ...higher] = coefficients;
  return ([curvaturePerMm + 2 * a2, a1, ...higher, curvaturePerMm].find((term) => term !== 0) ?? 0) > 0;
}

/** The same surface, upside down. */
export function mirrored({ curvaturePerMm, conic, coefficients, departures }: Asphere): Asphere {
  const negated = (values: readonly number[]): number[] => values.map((value) => 0 - value);
  return {
    curvaturePerMm: 0 - curvaturePerMm,
    conic,
    coefficients: negated(coefficients),
    ...(departures && { departures: departures.map((it) => ({ ...it, termsMm: negated(it.termsMm) })) }),
  };
}

/** The least and greatest distance of the contact point from the axis. */
export function radialRangeMm({ fromMm, toMm }: AsphereCut): [innerMm: number, outerMm: number] {
  const [first, last] = [Math.abs(fromMm), Math.abs(toMm)];
  return [fromMm * toMm < 0 ? 0 : Math.min(first, last), Math.max(first, last)];
}

/** A picometre, for radii that went through a change of unit. */
const SAME_RADIUS_MM = 1e-9;

/** The extent of a departure that does not cover the whole cut. */
export function passedExtent(cut: AsphereCut): ReturnType<typeof extentOf> | undefined {
  const [leastMm, mostMm] = radialRangeMm(cut);
  return cut.departures
    ?.map(extentOf)
    .find(({ innerMm, outerMm }) => leastMm < innerMm - SAME_RADIUS_MM || mostMm > outerMm + SAME_RADIUS_MM);
}

export function withinDomain(cut: AsphereCut): boolean {
  return !passedExtent(cut) && Number.isFinite(new SurfacePoint(cut).at(radialRangeMm(cut)[1]).bendRatePerMm2);
}

/** Where the tool's centre is, from the vertex, when it touches the surface at `contactMm`. */
export function toolCenterMm(cut: AsphereCut, contactMm: number): { x: number; z: number } {
  // The tip of a cone has two normals: take that of the side being cut.
  const side = Math.sign(contactMm) || Math.sign(cut.fromMm + cut.toMm);
  const { sagMm, slope, cosine } = new SurfacePoint(cut).at(Math.abs(contactMm));
  return { x: contactMm - side * cut.toolRadiusMm * slope * cosine, z: sagMm + cut.toolRadiusMm * cosine };
}

/**
 * A tool of this radius or more would gouge. It has to fit the profile's tightest concave bend, and its centre may not
 * cross the axis ahead of the contact point, where it would cut into the opposite wall.
 */
export function largestToolMm(cut: AsphereCut): number {
  const tightestPerMm = peakOverCut(cut, ({ curvaturePerMm, slope, cosine, radialMm }) =>
    Math.max(curvaturePerMm, slope > 0 ? (slope * cosine) / radialMm : 0),
  );
  return 1 / tightestPerMm;
}

export function gouges(cut: AsphereCut): boolean {
  return cut.toolRadiusMm > 0 && cut.toolRadiusMm >= largestToolMm(cut);
}

const MAX_NEWTON_STEPS = 20;
/** The distance is stationary at the nearest point, so missing that by this much costs far less than a picometre. */
const CONVERGED_MM = 1e-6;

/** How far a round tool stands off the surface. Values pass through fields, as in SurfacePoint. */
export class Clearance {
  /** Set the tool centre's distance from the axis and its height over the vertex, then call `evaluate`. */
  radialMm = 0;
  heightMm = 0;
  /** Negative where the tool is in the material. */
  gapMm = 0;
  /** The surface's point that is nearest. The search starts from the last one, so the tool should move in small steps. */
  readonly nearest: SurfacePoint;
  private readonly toolRadiusMm: number;
  /** The surface is searched this far out: past the cut, and short of the conic's edge. */
  private readonly rimMm: number;

  constructor(cut: AsphereCut) {
    this.nearest = new SurfacePoint(cut).at(Math.abs(cut.fromMm));
    this.toolRadiusMm = cut.toolRadiusMm;
    const outerMm = radialRangeMm(cut)[1];
    this.rimMm = Math.min(1.1 * outerMm, (outerMm + domainMm(cut)) / 2);
  }

  evaluate(): void {
    const { nearest, radialMm, heightMm } = this;
    // Newton's method for the point whose normal meets the tool's centre.
    for (let step = 0; step < MAX_NEWTON_STEPS; step++) {
      const overMm = heightMm - nearest.sagMm;
      const stiffness = Math.max(0.01, 1 + nearest.slope * nearest.slope - overMm * nearest.bendPerMm);
      const wantedMm = nearest.radialMm + (radialMm - nearest.radialMm + overMm * nearest.slope) / stiffness;
      const nextMm = Math.max(0, Math.min(this.rimMm, wantedMm));
      if (Math.abs(nextMm - nearest.radialMm) < CONVERGED_MM) break;
      nearest.radialMm = nextMm;
      nearest.evaluate();
    }
    const outMm = radialMm - nearest.radialMm;
    const upMm = heightMm - nearest.sagMm;
    const overTip = nearest.radialMm < CONVERGED_MM && outMm + upMm * nearest.slope < -CONVERGED_MM;
    const distanceMm = overTip
      ? Math.sqrt(outMm * outMm + upMm * upMm)
      : (upMm - outMm * nearest.slope) * nearest.cosine;
    this.gapMm = distanceMm - this.toolRadiusMm;
  }
}

const SCAN_STEPS = 400;
const ZOOM_STEPS = 8;
const ZOOMS = 10;

/** The greatest value of a smooth measure of the surface over a cut: a scan, then ever finer ones around its best. */
export function peakOverCut(cut: AsphereCut, measure: (point: SurfacePoint) => number): number {
  const point = new SurfacePoint(cut);
  let [lowMm, highMm] = radialRangeMm(cut);
  let peak = -Infinity;
  let peakAtMm = lowMm;
  for (let zoom = 0; zoom <= ZOOMS; zoom++) {
    const steps = zoom === 0 ? SCAN_STEPS : ZOOM_STEPS;
    const stepMm = (highMm - lowMm) / steps;
    for (let i = 0; i <= steps; i++) {
      const value = measure(point.at(Math.min(highMm, lowMm + i * stepMm)));
      if (value > peak) [peak, peakAtMm] = [value, point.radialMm];
    }
    [lowMm, highMm] = [Math.max(lowMm, peakAtMm - stepMm), Math.min(highMm, peakAtMm + stepMm)];
  }
  return peak;
}
