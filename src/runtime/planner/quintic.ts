import type { PathCursor } from "./segment.js";

/** A piece of a spline or of a fitted curve, as its offset from its start. */
export class Quintic {
  private readonly axisPowers: readonly number[][];
  private readonly spanMm: number;

  /** For X, Y and perhaps Z, the coefficients of u to u⁵, where u is the distance over `spanMm`. */
  constructor(axisPowers: readonly number[][], spanMm: number) {
    this.axisPowers = axisPowers;
    this.spanMm = spanMm;
  }

  add({ alongMm, positionMm }: PathCursor): void {
    const { axisPowers } = this;
    const u = alongMm / this.spanMm;
    for (let axis = 0; axis < axisPowers.length; axis++) {
      const c = axisPowers[axis];
      positionMm[axis] += u * (c[0] + u * (c[1] + u * (c[2] + u * (c[3] + u * c[4]))));
    }
  }
}
