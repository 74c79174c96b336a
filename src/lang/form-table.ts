// The table of `load form`: what a measured part showed, and the change to the next cut of the same lens.
// It is read as the program is compiled, like a lens file, so everything later sees the corrected path.
import { type AsphereCut, radialRangeMm, SurfacePoint } from "../models/asphere.js";
import { equalSteps, MOST_CORRECTION } from "../models/surface/correction.js";
import type { RecordOf } from "./ir.js";
import { Refusal } from "./refusal.js";
import { formatLength } from "./units.js";

export const FORM_FORMAT = { format: "mprog-form", version: 1 } as const;

/** docs/recut.md describes the fields. Each list of lengths is at equal steps over the radii of the cut. */
export interface FormTable extends Pick<AsphereCut, "fromMm" | "toMm" | "toolRadiusMm"> {
  designSagMm: number[];
  shiftMm: number;
  correctionMm: number[];
  measuredMm: number[];
  traces: string[];
}

export interface LoadedForm {
  path: string;
  table: FormTable;
}

/** Lenses whose sags agree this well are the same. A prescription that is typed again with fewer digits may not. */
const SAME_SAG_MM = 10e-6;
const SAME_LENGTH_MM = 1e-6;
const DESIGN_POINTS = 33;
/** Fields for whoever opens the file. */
const NOTES = ["source", "cutoffMm"];

/** By which a table knows its lens, however the prescription is written. */
export function designSags(design: AsphereCut): number[] {
  const point = new SurfacePoint(design);
  return equalSteps(...radialRangeMm(design), DESIGN_POINTS).map((radialMm) => point.at(radialMm).sagMm);
}

export function readFormTable(text: string, path: string): FormTable {
  function refuse(problem: string, hint = "Make the table again with `mprog calibrate form`."): never {
    throw new Refusal("invalid-form-table", `${path} ${problem}.`, hint, '"');
  }
  let fields: Record<string, unknown>;
  try {
    fields = { ...(JSON.parse(text) as object) };
  } catch {
    if (/^\s*\{/.test(text)) refuse("is not valid JSON: it may have been cut short or edited");
    refuse("is not a table that mprog wrote", "Make one from a profilometer's trace with `mprog calibrate form`.");
  }
  const { format, version, ...body } = fields;
  if (format !== FORM_FORMAT.format) refuse(`does not have the format "${FORM_FORMAT.format}"`);
  if (typeof version === "number" && version > FORM_FORMAT.version) {
    const problem = `is ${FORM_FORMAT.format} version ${version}, but this mprog reads version ${FORM_FORMAT.version}`;
    refuse(problem, "Update mprog, or make the table again with this one.");
  }
  if (version !== FORM_FORMAT.version) refuse("is damaged at version");

  const within = (mostMm: number) => (value: unknown) => typeof value === "number" && Math.abs(value) <= mostMm;
  const listOf = (isValid: (value: unknown) => boolean, least: number) => (value: unknown) =>
    Array.isArray(value) && value.length >= least && value.length <= MOST_CORRECTION.values && value.every(isValid);
  const checks: Record<keyof FormTable, (value: unknown) => boolean> = {
    fromMm: within(1e6),
    toMm: (value) => within(1e6)(value) && value !== body.fromMm,
    toolRadiusMm: within(1e6),
    designSagMm: (value) => listOf(within(1e6), 0)(value) && (value as unknown[]).length === DESIGN_POINTS,
    shiftMm: within(MOST_CORRECTION.sizeMm),
    correctionMm: listOf(within(MOST_CORRECTION.sizeMm), 4),
    measuredMm: listOf(within(1), 4),
    traces: listOf((value) => typeof value === "string", 0),
  };
  const stray = Object.keys(body).find((name) => !Object.hasOwn(checks, name) && !NOTES.includes(name));
  const damaged = Object.entries(checks).find(([name, isValid]) => !isValid(body[name]))?.[0];
  if (damaged) refuse(`is damaged at ${damaged}`);
  if (stray !== undefined) refuse(`has the unknown field ${JSON.stringify(stray.slice(0, 40))}`);
  return body as unknown as FormTable;
}

/** The cut with the table's correction, if the table is of this lens, this tool and this part of the aperture. */
export function corrected(
  design: AsphereCut,
  { path, table }: LoadedForm,
): AsphereCut & Required<Pick<RecordOf<"asphere">, "recut">> {
  const { fromMm, toMm, toolRadiusMm, shiftMm, correctionMm, measuredMm, traces } = table;
  function refuse(message: string, hint: string, word?: string): never {
    throw new Refusal("form-table-mismatch", message, `${hint} Or write \`disable form\` before this cut.`, word);
  }
  const measured = { ...design, fromMm, toMm };
  const [innerMm, outerMm] = radialRangeMm(measured);
  const apartMm = Math.max(...designSags(measured).map((sagMm, i) => Math.abs(sagMm - table.designSagMm[i])));
  if (!(apartMm <= SAME_SAG_MM)) {
    const how = Number.isFinite(apartMm) ? `, whose sag differs by up to ${formatLength(apartMm)}` : "";
    refuse(`${path} was measured on another lens${how}.`, "Load the table of this lens.");
  }
  if (Math.abs(design.toolRadiusMm - toolRadiusMm) > SAME_LENGTH_MM) {
    const message = `${path} corrects a tool of radius ${formatLength(toolRadiusMm)}, not ${formatLength(design.toolRadiusMm)}.`;
    refuse(message, "The table includes that tool's errors, so cut with the same tool.", "tool");
  }
  const [lowMm, highMm] = [Math.min(fromMm, toMm), Math.max(fromMm, toMm)];
  for (const [word, xMm] of [["from", design.fromMm] as const, ["to", design.toMm] as const]) {
    if (xMm >= lowMm - SAME_LENGTH_MM && xMm <= highMm + SAME_LENGTH_MM) continue;
    const message = `The cut reaches ${formatLength(xMm)}, but ${path} covers ${formatLength(lowMm)} to ${formatLength(highMm)}.`;
    refuse(message, "Keep from= and to= within that, on the same side of the axis.", word);
  }
  // The table's ends are rounded.
  const [leastMm, mostMm] = radialRangeMm(design);
  const extent = { innerMm: Math.min(innerMm, leastMm), outerMm: Math.max(outerMm, mostMm) };
  return {
    ...design,
    departures: [...(design.departures ?? []), { kind: "correction", ...extent, termsMm: correctionMm }],
    recut: { table: path, shiftMm, measuredMm, traces },
  };
}

/** The cut as it was written, by which its form is judged. */
export function designOf(record: RecordOf<"asphere">): RecordOf<"asphere"> {
  const { recut, departures, vertex, ...rest } = record;
  return {
    ...rest,
    vertex: { ...vertex, x: vertex.x - (recut?.shiftMm ?? 0) },
    departures: departures?.filter(({ kind }) => kind !== "correction"),
  };
}
