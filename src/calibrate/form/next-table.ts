// The table for the next cut: the correction that the measured part was cut with, and what that part still shows.
import { InputError } from "../../lang/diagnostic.js";
import { designOf, designSags, FORM_FORMAT, type FormTable } from "../../lang/form-table.js";
import type { RecordOf } from "../../lang/ir.js";
import {
  type Correction,
  correctionOf,
  CorrectionTerm,
  equalSteps,
  MOST_CORRECTION,
} from "../../models/surface/correction.js";
import { dot, peak, withoutMean } from "../statistics.js";
import { storedText } from "../stored.js";
import type { Form } from "./analyse.js";
import { roughLength } from "./identify.js";
import type { TraceFile } from "./read-trace.js";

/** Two forms are of one shape if they correlate this well. */
const ALIKE = 0.9;

export interface NextTable {
  table: FormTable;
  /** The form that the loaded table was made from, at the radii of this one. */
  beforeMm: number[] | undefined;
  /** That form is still there, as if the table had not been used. */
  isUnchanged: boolean;
}

export function nextTable(record: RecordOf<"asphere">, form: Form, { file, digest }: TraceFile): NextTable {
  const { fromMm, toMm, toolRadiusMm, recut } = record;
  const { radiiMm } = form;
  const loaded = correctionOf(record);
  if (recut?.traces.includes(digest)) {
    throw new InputError(
      `${file} is already in ${recut.table}, which the program loads, so its error would be corrected twice.`,
      "Give the program as it was when this part was cut, or trace the part that was cut with the table.",
    );
  }
  const beforeMm = loaded && recut && sampled({ ...loaded, termsMm: recut.measuredMm }, radiiMm);
  const gain = beforeMm ? gainOf(beforeMm, form.errorMm) : 0;
  if (gain > 1.5) {
    throw new InputError(
      `${file} shows the error that ${recut?.table} was to remove, ${gain.toFixed(1)} times as large. That table has the wrong sign.`,
      "Check the sign of the trace that the table was made from, and make the table again.",
    );
  }

  // A longer cut-off than last time must not blur what is already corrected.
  const [innerMm, outerMm] = [radiiMm[0], radiiMm[radiiMm.length - 1]];
  const stepsMm = equalSteps(innerMm, outerMm, Math.max(radiiMm.length, loaded?.termsMm.length ?? 0));
  const added = { innerMm, outerMm, termsMm: form.correctionMm };
  const addedMm = stepsMm.length === radiiMm.length ? form.correctionMm : sampled(added, stepsMm);
  const correctionMm = loaded ? sampled(loaded, stepsMm).map((z, i) => z + addedMm[i]) : addedMm;
  const shiftMm = (recut?.shiftMm ?? 0) + form.shiftMm;
  if (peak([shiftMm, ...correctionMm]) > MOST_CORRECTION.sizeMm) {
    const message = `The correction would be larger than ${roughLength(MOST_CORRECTION.sizeMm)}.`;
    throw new InputError(message, "Set the tool again, and start from a cut without a table.");
  }
  const toPicometres = (lengthMm: number): number => Math.round(lengthMm * 1e9) / 1e9;
  const table = {
    ...{ fromMm, toMm, toolRadiusMm, designSagMm: designSags(designOf(record)), shiftMm: toPicometres(shiftMm) },
    correctionMm: correctionMm.map(toPicometres),
    measuredMm: form.errorMm.map(toPicometres),
    traces: [...(recut?.traces ?? []), digest],
  };
  return { table, beforeMm, isUnchanged: gain > 0.7 };
}

/** `source` and the cut-off are for whoever opens the file. */
export function formTableText(table: FormTable, source: string, cutoffMm: number): string {
  return storedText(FORM_FORMAT.format, { source, cutoffMm, ...table }, FORM_FORMAT.version);
}

function sampled(curve: Omit<Correction, "kind">, radiiMm: number[]): number[] {
  const term = new CorrectionTerm(curve);
  return radiiMm.map((radialMm) => term.at(radialMm).sagMm);
}

/** How many times the first form the second is, or 0 if it has another shape. */
function gainOf(...forms: [number[], number[]]): number {
  const [a, b] = forms.map(withoutMean);
  return dot(a, b) > ALIKE * Math.sqrt(dot(a, a) * dot(b, b)) ? dot(a, b) / dot(a, a) : 0;
}
