import type { AxisSpec } from "../../machine/axis.js";
import { clamp } from "./clamp.js";

/** Unless its uncertainty is stated, the true lost motion may be this much more than the nominal. */
const GAP_MARGIN = 1.15;
/** The first search for the nut takes about this long. */
export const TAKE_UP_SECONDS = 0.18;

/** How long the screw must rest in a coupled mode, at the start, to have found its nut. */
export function takeUpSeconds({ screw, handover: { uncertaintyMm, crawlMmPerS } }: AxisSpec): number {
  if (uncertaintyMm === undefined) return 0;
  return 1.1 * Math.max(TAKE_UP_SECONDS, (screw.lostMotionMm + uncertaintyMm) / crawlMmPerS);
}

/** What the encoder's history says of where the nut is. At the start, it could be anywhere in the gap. */
export class LostMotion {
  /** Past these encoder readings the nut is certainly in contact. */
  contactAboveMm: number;
  contactBelowMm: number;
  /** Between these it certainly is not. */
  freeAboveMm = 0;
  freeBelowMm = 0;
  readonly measured: boolean;
  readonly mostMm: number;
  private readonly leastMm: number;

  constructor(lostMotionMm: number, uncertaintyMm: number | undefined) {
    this.measured = uncertaintyMm !== undefined;
    this.mostMm = uncertaintyMm === undefined ? GAP_MARGIN * lostMotionMm : lostMotionMm + uncertaintyMm;
    this.leastMm = Math.max(0, lostMotionMm - (uncertaintyMm ?? Infinity));
    this.contactAboveMm = this.mostMm;
    this.contactBelowMm = -this.mostMm;
  }

  /** The screw has been across the whole gap. */
  get found(): boolean {
    return this.contactAboveMm - this.contactBelowMm <= 1.001 * this.mostMm;
  }

  /** Short enough for V8 to inline. */
  track(encoderMm: number): void {
    this.contactAboveMm = clamp(this.contactAboveMm, encoderMm, encoderMm + this.mostMm);
    this.contactBelowMm = clamp(this.contactBelowMm, encoderMm - this.mostMm, encoderMm);
    if (this.measured) this.trackFree(encoderMm);
  }

  private trackFree(encoderMm: number): void {
    this.freeAboveMm = clamp(this.freeAboveMm, encoderMm, encoderMm + this.leastMm);
    this.freeBelowMm = clamp(this.freeBelowMm, encoderMm - this.leastMm, encoderMm);
  }
}
