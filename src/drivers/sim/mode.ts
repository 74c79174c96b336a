import { type FlexureDynamics, flexureStep } from "../../models/flexure.js";

/** What a state becomes in a period, for a unit of each state and of the input. */
export type Row = Record<"extension" | "position" | "velocity" | "heading", number>;
export type ModeRows = Record<"amplifier" | "position" | "velocity", Row>;

export function modeRows(dynamics: FlexureDynamics, periodSeconds: number): ModeRows {
  const [amplifier, position, velocity] = flexureStep(dynamics, periodSeconds).map(
    ([extension, position, velocity, heading]): Row => ({ extension, position, velocity, heading }),
  );
  return { amplifier, position, velocity };
}

/** A mass on a spring and a damper, whose far end the stack moves. */
export class Mode {
  /** Input: the stack's extension at the end of the period. */
  nextExtensionMm = 0;
  /** Output. */
  positionMm = 0;
  private readonly rows: ModeRows;
  private extensionMm = 0;
  private velocityMmPerS = 0;

  constructor(rows: ModeRows) {
    this.rows = rows;
  }

  step(): void {
    const { extensionMm, positionMm, velocityMmPerS } = this;
    const { amplifier, position: p, velocity: v } = this.rows;
    this.extensionMm = this.nextExtensionMm;
    const headingMm = (this.extensionMm - amplifier.extension * extensionMm) / amplifier.heading;
    this.positionMm =
      p.extension * extensionMm + p.position * positionMm + p.velocity * velocityMmPerS + p.heading * headingMm;
    this.velocityMmPerS =
      v.extension * extensionMm + v.position * positionMm + v.velocity * velocityMmPerS + v.heading * headingMm;
  }
}
