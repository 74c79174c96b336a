import type { Holder, SimulatedCut } from "../../machine/machining.js";
import { AXIAL_SHARE, holderStep } from "../../models/cutting.js";
import type { FineStage } from "./fine-stage.js";

/** The published table feed error in metres, from t¹ up. The paper gives no unit for t; it is taken as milliseconds. */
const TABLE_ERROR = [
  7.06565e-10, -1.39284e-12, 5.04972e-16, -8.51452e-20, 7.9998e-24, -4.33042e-28, 1.26199e-32, -1.52951e-37,
];
const TABLE_ERROR_DIP = 2.3302e-6;
/** Later the polynomial runs away, as a fit does beyond its data. */
const TABLE_ERROR_MS = 10_000;

/** The piezo, the hinge and the tool as two masses, with the cut as a spring on the tool. It replaces the bare flexure. */
export class ToolHolder {
  /** Inputs: the main force for each millimetre of depth, and where on the axis the uncut surface is. */
  newtonsPerMm = 0;
  surfaceMm = 0;
  /** Output. */
  mainN = 0;
  /** The extension, then position and velocity of the piezo and of the tool, then where the extension is heading. */
  private readonly state = new Float64Array(6);
  private readonly unloaded = new Float64Array(5);
  private readonly transition: Float64Array;
  private readonly errorScaleMm: number;
  private cutMs = 0;
  private readonly fine: FineStage;
  private readonly periodMs: number;

  /** It takes over from the fine stage where that stands. */
  constructor(fine: FineStage, holder: Holder, truth: SimulatedCut | undefined, periodSeconds: number) {
    const masses = { ...fine.dynamics, ...holder, resonanceHz: fine.resonanceHz };
    this.fine = fine;
    this.periodMs = 1000 * periodSeconds;
    this.transition = Float64Array.from(holderStep(masses, periodSeconds).flat());
    this.errorScaleMm = (truth?.tableErrorMm ?? 0) / TABLE_ERROR_DIP;
    this.state.set([fine.extensionMm, fine.positionMm, 0, fine.positionMm, 0]);
  }

  /** After the fine stage's step: the tool's position, with the carriage at `carriageMm`. The part lies toward −. */
  carry(carriageMm: number): number {
    const { transition: t, state, unloaded } = this;
    if (this.newtonsPerMm > 0 || this.cutMs > 0) this.cutMs = Math.min(this.cutMs + this.periodMs, TABLE_ERROR_MS);
    const baseMm = carriageMm - this.tableErrorMm();
    state[5] = (this.fine.extensionMm - t[0] * state[0]) / t[5];
    for (let row = 0; row < 5; row++) {
      let sum = 0;
      for (let column = 0; column < 6; column++) sum += t[7 * row + column] * state[column];
      unloaded[row] = sum;
    }
    // The force is that of the depth at the period's end, which keeps the step stable however stiff the cut is.
    const yieldMmPerN = AXIAL_SHARE * t[7 * 3 + 6];
    const depthMm = (this.surfaceMm - baseMm - unloaded[3]) / (1 + this.newtonsPerMm * yieldMmPerN);
    this.mainN = depthMm > 0 ? this.newtonsPerMm * depthMm : 0;
    for (let row = 0; row < 5; row++) state[row] = unloaded[row] + t[7 * row + 6] * AXIAL_SHARE * this.mainN;
    return baseMm + state[3];
  }

  /** As a change of depth, from when the tool first entered the cut. */
  private tableErrorMm(): number {
    let sum = 0;
    for (let i = TABLE_ERROR.length - 1; i >= 0; i--) sum = (sum + TABLE_ERROR[i]) * this.cutMs;
    return this.errorScaleMm * sum;
  }
}
