// The form error of an asphere: the tool centre's distance from the surface, less the tool's radius.
// It is positive where material is left, and knows nothing of timing.
import type { IrRecord, RecordOf } from "../lang/ir.js";
import { Clearance } from "../models/asphere.js";
import { round } from "../models/digits.js";
import { uncertaintyMm } from "../models/surface/departure.js";
import type { Gauge } from "./judge/gauge.js";
import type { FormResult, RunResult } from "./result.js";
import type { Tick } from "./tick.js";

/** The error across one asphere, thinned to the least and greatest in each of some equal steps of x. */
export interface FormProfile extends FormResult {
  /** The contact point's x from the vertex, ascending. */
  xMm: number[];
  lowNm: number[];
  highNm: number[];
}

const PROFILE_STEPS = 400;
/** A finishing cut comes last, so the latest profiles are the ones to keep. */
const MAX_PROFILES = 8;

/** One pass over one asphere. */
class Pass {
  readonly record: RecordOf<"asphere">;
  /** That of the latest tick. */
  errorMm = 0;
  private readonly clearance: Clearance;
  private readonly lowsMm = new Float64Array(PROFILE_STEPS).fill(Infinity);
  private readonly highsMm = new Float64Array(PROFILE_STEPS).fill(-Infinity);
  private readonly leftMm: number;
  private readonly stepMm: number;
  /** The mean square is taken over X, not time, so that a hold does not weigh on it. */
  private lastXMm = NaN;
  private runMm = 0;
  private squaresMm3 = 0;

  constructor(record: RecordOf<"asphere">) {
    this.record = record;
    this.clearance = new Clearance(record);
    this.leftMm = Math.min(record.fromMm, record.toMm);
    this.stepMm = Math.abs(record.toMm - record.fromMm) / PROFILE_STEPS;
  }

  add({ referenceMm, trueMm, measuredMm }: Tick): void {
    const { clearance, record } = this;
    const toolMm = trueMm ?? measuredMm;
    const xMm = toolMm[0] - record.vertex.x;
    const zMm = toolMm[2] - record.vertex.z;
    // With the beam lost there is nothing to judge.
    if (!Number.isFinite(xMm + zMm)) return;
    clearance.radialMm = Math.abs(xMm);
    clearance.heightMm = zMm;
    clearance.evaluate();
    const errorMm = (this.errorMm = clearance.gapMm);

    const contactMm = xMm < 0 ? -clearance.nearest.radialMm : clearance.nearest.radialMm;
    const index = Math.max(0, Math.min(PROFILE_STEPS - 1, Math.floor((contactMm - this.leftMm) / this.stepMm)));
    if (errorMm < this.lowsMm[index]) this.lowsMm[index] = errorMm;
    if (errorMm > this.highsMm[index]) this.highsMm[index] = errorMm;
    const widthMm = Math.abs(referenceMm[0] - this.lastXMm) || 0;
    this.lastXMm = referenceMm[0];
    this.runMm += widthMm;
    this.squaresMm3 += errorMm * errorMm * widthMm;
  }

  /** Nothing, if no tick was judged. */
  results(): FormResult[] {
    const [lowMm, highMm] = [Math.min(...this.lowsMm), Math.max(...this.highsMm)];
    if (lowMm > highMm) return [];
    const rmsMm = this.runMm > 0 ? Math.sqrt(this.squaresMm3 / this.runMm) : Math.abs(this.errorMm);
    const [peakNm, peakToValleyNm, rmsNm] = [Math.max(highMm, -lowMm), highMm - lowMm, rmsMm].map(nanometres);
    const openMm = uncertaintyMm(this.record.departures);
    const table = openMm === undefined ? {} : { sagUncertaintyNm: nanometres(openMm) };
    return [{ line: this.record.sourceLine, peakNm, peakToValleyNm, rmsNm, ...table }];
  }

  profiles(): FormProfile[] {
    const steps = [...this.lowsMm.keys()].filter((index) => this.lowsMm[index] <= this.highsMm[index]);
    return this.results().map((result) => ({
      ...result,
      xMm: steps.map((index) => round(this.leftMm + (index + 0.5) * this.stepMm, 9)),
      lowNm: steps.map((index) => nanometres(this.lowsMm[index])),
      highNm: steps.map((index) => nanometres(this.highsMm[index])),
    }));
  }
}

function nanometres(lengthMm: number): number {
  return round(lengthMm * 1e6, 2);
}

/** `expect form`, which is the peak since the last mark, and the figures of each asphere in a run. */
export class FormGauge implements Gauge {
  readonly metrics = { form: (): number => (this.sectionPeakMm < 0 ? NaN : this.sectionPeakMm) };
  private sectionPeakMm = -Infinity;
  private pass: Pass | undefined = undefined;
  private readonly latest: Pass[] = [];
  private readonly earlier: FormResult[] = [];

  tick(tick: Tick): void {
    const { motion } = tick;
    if (motion?.op !== "asphere") {
      this.pass = undefined;
      return;
    }
    const pass = this.pass?.record === motion ? this.pass : this.begin(motion);
    pass.add(tick);
    this.sectionPeakMm = Math.max(this.sectionPeakMm, Math.abs(pass.errorMm));
  }

  record(record: IrRecord): void {
    if (record.op === "mark") this.sectionPeakMm = -Infinity;
  }

  summary(): Pick<RunResult, "forms"> {
    return { forms: [...this.earlier, ...this.latest.flatMap((pass) => pass.results())] };
  }

  /** Those of the last few aspheres, for plotting. */
  profiles(): FormProfile[] {
    return this.latest.flatMap((pass) => pass.profiles());
  }

  private begin(record: RecordOf<"asphere">): Pass {
    this.latest.push((this.pass = new Pass(record)));
    for (const pass of this.latest.splice(0, this.latest.length - MAX_PROFILES)) this.earlier.push(...pass.results());
    return this.pass;
  }
}
