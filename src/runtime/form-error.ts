// The form error of an asphere: the tool centre's distance from the design, less the tool's radius; or, where the
// simulator has a real tool, the surface that it leaves. It is positive where material is left, and knows nothing of timing.
import { designOf } from "../lang/form-table.js";
import type { IrRecord, Point, RecordOf } from "../lang/ir.js";
import type { SimulatedTool } from "../machine/simulation.js";
import { Clearance } from "../models/asphere.js";
import { round } from "../models/digits.js";
import { uncertaintyMm } from "../models/surface/departure.js";
import { correctionOf, equalSteps } from "../models/surface/correction.js";
import type { Gauge } from "./judge/gauge.js";
import type { FormResult, RunResult } from "./result.js";
import type { Tick } from "./tick.js";
import { TurnedSurface } from "./turned-surface.js";

/** The error across one asphere, thinned to the least and greatest in each of some equal steps of x. */
export interface FormProfile extends FormResult {
  /** The contact point's x from the vertex, ascending. */
  xMm: number[];
  lowNm: number[];
  highNm: number[];
  /** For a recut: the measured form that its table was made from. */
  before?: { table: string; xMm: number[]; errorNm: number[] };
}

/**
 * Unless the tool is simulated, all that is known of its errors is in the form table: on the corrected path it leaves the
 * design, so the form error is the distance from that path.
 */
export type JudgedTool = SimulatedTool | undefined;

const PROFILE_STEPS = 400;
/** A finishing cut comes last, so the latest profiles are the ones to keep. */
const MAX_PROFILES = 8;

/** One pass over one asphere. */
class Pass {
  readonly record: RecordOf<"asphere">;
  readonly surface: TurnedSurface | undefined;
  private readonly vertex: Point;
  private readonly clearance: Clearance;
  private readonly lowsMm = new Float64Array(PROFILE_STEPS).fill(Infinity);
  private readonly highsMm = new Float64Array(PROFILE_STEPS).fill(-Infinity);
  private readonly leftMm: number;
  private readonly stepMm: number;
  /** The inputs of `tally`. The mean square is taken over X, not time, so that a hold does not weigh on it. */
  private errorMm = 0;
  private contactMm = 0;
  private widthMm = 0;
  private lastXMm = NaN;
  private runMm = 0;
  private squaresMm3 = 0;

  constructor(record: RecordOf<"asphere">, tool: JudgedTool) {
    const design = tool ? designOf(record) : record;
    this.record = record;
    this.vertex = design.vertex;
    this.surface = tool && new TurnedSurface(design, tool);
    this.clearance = new Clearance(design);
    this.leftMm = Math.min(record.fromMm, record.toMm);
    this.stepMm = Math.abs(record.toMm - record.fromMm) / PROFILE_STEPS;
  }

  add({ referenceMm, trueMm, measuredMm }: Tick): void {
    const { clearance, vertex, surface } = this;
    const toolMm = trueMm ?? measuredMm;
    const xMm = toolMm[0] - vertex.x;
    const zMm = toolMm[2] - vertex.z;
    // With the beam lost there is nothing to judge.
    if (!Number.isFinite(xMm + zMm)) return;
    if (surface) {
      surface.xMm = xMm;
      surface.zMm = zMm;
      return surface.cut();
    }
    clearance.radialMm = Math.abs(xMm);
    clearance.heightMm = zMm;
    clearance.evaluate();
    this.errorMm = clearance.gapMm;
    this.contactMm = xMm < 0 ? -clearance.nearest.radialMm : clearance.nearest.radialMm;
    this.widthMm = Math.abs(referenceMm[0] - this.lastXMm) || 0;
    this.lastXMm = referenceMm[0];
    this.tally();
  }

  /** −∞ if no tick was judged. */
  peakMm(): number {
    const [lowMm, highMm] = this.extentMm();
    return Math.max(highMm, -lowMm);
  }

  /** Nothing, if no tick was judged. */
  results(): FormResult[] {
    const [lowMm, highMm] = this.extentMm();
    if (lowMm > highMm) return [];
    const rmsMm = this.runMm > 0 ? Math.sqrt(this.squaresMm3 / this.runMm) : Math.abs(this.errorMm);
    const [peakNm, peakToValleyNm, rmsNm] = [Math.max(highMm, -lowMm), highMm - lowMm, rmsMm].map(nanometres);
    const openMm = uncertaintyMm(this.record.departures);
    const table = openMm === undefined ? {} : { sagUncertaintyNm: nanometres(openMm) };
    const recut = this.record.recut && !this.surface ? { fromCorrectedPath: true } : {};
    return [{ line: this.record.sourceLine, peakNm, peakToValleyNm, rmsNm, ...table, ...recut }];
  }

  profiles(): FormProfile[] {
    const results = this.results();
    const steps = [...this.lowsMm.keys()].filter((index) => this.lowsMm[index] <= this.highsMm[index]);
    return results.map((result) => ({
      ...result,
      xMm: steps.map((index) => round(this.leftMm + (index + 0.5) * this.stepMm, 9)),
      lowNm: steps.map((index) => nanometres(this.lowsMm[index])),
      highNm: steps.map((index) => nanometres(this.highsMm[index])),
      before: formBefore(this.record),
    }));
  }

  private tally(): void {
    const { errorMm, widthMm } = this;
    const index = Math.max(0, Math.min(PROFILE_STEPS - 1, Math.floor((this.contactMm - this.leftMm) / this.stepMm)));
    if (errorMm < this.lowsMm[index]) this.lowsMm[index] = errorMm;
    if (errorMm > this.highsMm[index]) this.highsMm[index] = errorMm;
    this.runMm += widthMm;
    this.squaresMm3 += errorMm * errorMm * widthMm;
  }

  private extentMm(): [lowMm: number, highMm: number] {
    const { surface, lowsMm, highsMm } = this;
    // Any later tick may cut a turned surface deeper, so it is tallied afresh.
    if (surface) {
      lowsMm.fill(Infinity);
      highsMm.fill(-Infinity);
      this.runMm = this.squaresMm3 = 0;
      for (const { xMm, index } of onCut(this.record, surface.radiiMm)) {
        [this.contactMm, this.errorMm, this.widthMm] = [xMm, surface.errorsMm[index], 1];
        if (Number.isFinite(this.errorMm)) this.tally();
      }
    }
    return [Math.min(...lowsMm), Math.max(...highsMm)];
  }
}

/** Each x at which the cut passes one of these radii, ascending. */
function onCut({ fromMm, toMm }: RecordOf<"asphere">, radiiMm: Iterable<number>): { xMm: number; index: number }[] {
  const plus = Array.from(radiiMm, (xMm, index) => ({ xMm, index }));
  const minus = plus.filter(({ xMm }) => xMm > 0).map(({ xMm, index }) => ({ xMm: -xMm, index }));
  return [...minus.reverse(), ...plus].filter(({ xMm }) => (xMm - fromMm) * (xMm - toMm) <= 0);
}

function formBefore(record: RecordOf<"asphere">): FormProfile["before"] {
  const [correction, { recut }] = [correctionOf(record), record];
  if (!correction || !recut) return undefined;
  const points = onCut(record, equalSteps(correction.innerMm, correction.outerMm, recut.measuredMm.length));
  const errorNm = points.map(({ index }) => nanometres(recut.measuredMm[index]));
  return { table: recut.table, xMm: points.map(({ xMm }) => xMm), errorNm };
}

function nanometres(lengthMm: number): number {
  return round(lengthMm * 1e6, 2);
}

/** `expect form`, which is the peak since the last mark, and the figures of each asphere in a run. */
export class FormGauge implements Gauge {
  readonly metrics = {
    form: (): number => {
      const peakMm = Math.max(this.sectionPeakMm, this.pass?.peakMm() ?? -Infinity);
      return peakMm < 0 ? NaN : peakMm;
    },
  };
  /** Of the section's passes before the one under way. */
  private sectionPeakMm = -Infinity;
  private pass: Pass | undefined = undefined;
  private readonly latest: Pass[] = [];
  private readonly earlier: FormResult[] = [];
  readonly tool: JudgedTool;

  constructor(tool?: JudgedTool) {
    this.tool = tool;
  }

  tick(tick: Tick): void {
    const { motion } = tick;
    if (this.pass && this.pass.record !== motion) {
      this.sectionPeakMm = Math.max(this.sectionPeakMm, this.pass.peakMm());
      this.pass = undefined;
    }
    if (motion?.op === "asphere") (this.pass ?? this.begin(motion)).add(tick);
  }

  record(record: IrRecord): void {
    if (record.op !== "mark") return;
    this.sectionPeakMm = -Infinity;
    this.pass = undefined;
  }

  lastSurface(): TurnedSurface | undefined {
    return this.latest.at(-1)?.surface;
  }

  summary(): Pick<RunResult, "forms"> {
    return { forms: [...this.earlier, ...this.latest.flatMap((pass) => pass.results())] };
  }

  /** Those of the last few aspheres, for plotting. */
  profiles(): FormProfile[] {
    return this.latest.flatMap((pass) => pass.profiles());
  }

  private begin(record: RecordOf<"asphere">): Pass {
    this.latest.push((this.pass = new Pass(record, this.tool)));
    for (const pass of this.latest.splice(0, this.latest.length - MAX_PROFILES)) this.earlier.push(...pass.results());
    return this.pass;
  }
}
