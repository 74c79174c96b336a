// The surface that the simulator's real tool leaves on a turning part: at each radius, the deepest that its edge has been.
import type { SimulatedTool } from "../machine/simulation.js";
import { type AsphereCut, Clearance, radialRangeMm, SurfacePoint } from "../models/asphere.js";

const RADII = 2001;
/** Where the edge stands this much higher than at its contact point, it leaves nothing that will last. */
const REACH_MM = 0.5e-3;
/** A tool of a smaller radius marks only the point that it touches. */
const SHARP_MM = 0.01;

export const PERFECT_TOOL: SimulatedTool = { radiusErrorMm: 0, centringMm: 0, waviness: [], wear: [] };

export class TurnedSurface {
  /** Set where the controller's tool has its centre, from the design's vertex, then call `cut`. */
  xMm = 0;
  zMm = 0;
  /** The design, at equal steps of radius. */
  readonly radiiMm = new Float64Array(RADII);
  readonly sagsMm = new Float64Array(RADII);
  readonly slopes = new Float64Array(RADII);
  /** Along the normal: positive where material is left, and infinite where the tool has not been. */
  readonly errorsMm = new Float64Array(RADII).fill(Infinity);
  private readonly tool: SimulatedTool;
  private readonly radiusMm: number;
  /** Z is set by touching the tip on the part, so the tip is where the controller believes, whatever the edge's shape. */
  private readonly liftMm: number;
  private readonly clearance: Clearance;
  /** The input and the output of `shapeEdge`, and the depth at the contact point. */
  private angleRad = 0;
  private protrusionMm = 0;
  private contactGapMm = 0;

  constructor(design: AsphereCut, tool: SimulatedTool) {
    const [innerMm, outerMm] = radialRangeMm(design);
    const point = new SurfacePoint(design);
    for (let i = 0; i < RADII; i++) {
      this.radiiMm[i] = Math.min(outerMm, innerMm + ((outerMm - innerMm) * i) / (RADII - 1));
      this.sagsMm[i] = point.at(this.radiiMm[i]).sagMm;
      this.slopes[i] = point.slope;
    }
    this.tool = tool;
    this.radiusMm = Math.max(0, design.toolRadiusMm + tool.radiusErrorMm);
    this.shapeEdge();
    this.liftMm = this.radiusMm + this.protrusionMm - design.toolRadiusMm;
    this.clearance = new Clearance({ ...design, toolRadiusMm: this.radiusMm });
  }

  cut(): void {
    const { clearance, radiiMm, errorsMm } = this;
    const xMm = this.xMm + this.tool.centringMm;
    const side = xMm < 0 ? -1 : 1;
    clearance.radialMm = Math.abs(xMm);
    clearance.heightMm = this.zMm + this.liftMm;
    clearance.evaluate();
    this.angleRad = side * Math.atan(clearance.nearest.slope);
    this.shapeEdge();
    this.contactGapMm = clearance.gapMm - this.protrusionMm;
    const steps = ((clearance.nearest.radialMm - radiiMm[0]) / (radiiMm[RADII - 1] - radiiMm[0])) * (RADII - 1);
    const nearest = Math.max(0, Math.min(RADII - 1, Math.round(steps))) | 0;
    if (this.radiusMm < SHARP_MM) {
      errorsMm[nearest] = Math.min(errorsMm[nearest], this.contactGapMm);
      return;
    }
    this.sweep(side, nearest, 1);
    this.sweep(side, nearest - 1, -1);
    // The part turns, so what the edge cuts beyond the axis is cut at the same radius.
    this.sweep(-side, 0, 1);
  }

  private sweep(side: number, first: number, step: number): void {
    const { radiiMm, sagsMm, errorsMm } = this;
    for (let i = first; i >= 0 && i < RADII; i += step) {
      const outMm = side * radiiMm[i] - this.xMm - this.tool.centringMm;
      const downMm = this.zMm + this.liftMm - sagsMm[i];
      this.angleRad = Math.atan2(outMm, downMm);
      this.shapeEdge();
      const gapMm = Math.sqrt(outMm * outMm + downMm * downMm) - this.radiusMm - this.protrusionMm;
      if (gapMm > this.contactGapMm + REACH_MM) return;
      if (gapMm < errorsMm[i]) errorsMm[i] = gapMm;
    }
  }

  /** How far the edge stands outside its circle, at an angle from the tip toward +X. */
  private shapeEdge(): void {
    const { waviness, wear } = this.tool;
    let protrusionMm = 0;
    for (let i = 0; i < waviness.length; i++) {
      const wave = waviness[i];
      protrusionMm += wave.amplitudeMm * Math.sin((2 * Math.PI * this.angleRad) / wave.periodRad + wave.phaseRad);
    }
    for (let i = 0; i < wear.length; i++) {
      const widths = (this.angleRad - wear[i].atRad) / wear[i].widthRad;
      protrusionMm -= wear[i].depthMm * Math.exp(-4 * Math.LN2 * widths * widths);
    }
    this.protrusionMm = protrusionMm;
  }
}
