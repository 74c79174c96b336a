// What every part of a surface of revolution gives: a height and three derivatives at a radius.

export interface Sag {
  radialMm: number;
  sagMm: number;
  slope: number;
  /** The second and third derivatives of the sag. */
  bendPerMm: number;
  bendRatePerMm2: number;
}

/** One summand of a surface. It runs in a tick, so it allocates nothing. */
export interface Term {
  /** Adds to the sag and its derivatives, at the point's `radialMm`. */
  addTo(point: Sag): void;
}

export interface Conic {
  curvaturePerMm: number;
  conic: number;
}
