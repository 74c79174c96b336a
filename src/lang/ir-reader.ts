// Reads IR back. It may have been written by anything, so each record is checked as source would be.
import { SplineShape } from "../models/spline.js";
import { GAP_MM, gapsMm } from "../models/spline-path.js";
import { DEFINITIONS } from "./directives/list.js";
import { IR_HEADER, type IrRecord, isMotion, type Point, type RecordOf } from "./ir.js";
import { irRecordSchema } from "./ir-schema.js";
import { distance, inPlane } from "./interpreter/arc.js";
import { obstacleTo, RANGE_SLACK } from "./interpreter/offset-spline.js";
import { Reporter } from "./interpreter/reporter.js";
import { checkWeights } from "./interpreter/spline.js";
import { PLANES, ZERO } from "./interpreter/state.js";
import { LIMITS } from "./limits.js";
import type { PassListener } from "./program.js";
import { didYouMean, Halt, Refusal } from "./refusal.js";
import { checkScan } from "./scan.js";
import type { SourceFile } from "./source/source-file.js";

const AGAIN = "Compile the program again.";
const OPS = DEFINITIONS.map(({ op }) => op);

function invalid(message: string, hint = AGAIN): Refusal {
  return new Refusal("invalid-ir", message, hint);
}

export function* readIr(source: SourceFile, listener: PassListener, fromMm = ZERO): Generator<IrRecord> {
  const reporter = new Reporter(listener);
  const cursor = source.cursor();
  let headed = false;
  /** Unknown after a refused record. */
  let position: Point | undefined = fromMm;
  for (let line = 1; !reporter.full; line++) {
    let record: IrRecord;
    try {
      if (!cursor.next()) return;
      const text = cursor.text().trim();
      if (text === "") continue;
      if (!headed) {
        checkHeader(text);
        headed = true;
        continue;
      }
      record = readRecord(text, position);
      if (record.op === "arc" && position === fromMm && Math.hypot(fromMm.x, fromMm.y, fromMm.z) > 1e-9) {
        const message = "The first move is an arc from machine zero, and the tool stands elsewhere.";
        throw invalid(message, "Go to machine zero first, or run the source.");
      }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      reporter.error({ source, line }, { ...error, message: error.message, at: { start: 0, end: 1 } });
      if (error instanceof Halt) return;
      position = undefined;
      continue;
    }
    if (isMotion(record)) position = record.to;
    if (record.sourceFile === undefined) listener.line?.(record.sourceLine);
    if (record.op === "expect") listener.expect?.(record, true);
    yield record;
  }
}

function parsed(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" && value !== null ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

function checkHeader(text: string): void {
  const { format, version } = parsed(text) ?? {};
  if (format !== IR_HEADER.format || typeof version !== "number") {
    const hint = `IR starts with the line ${JSON.stringify(IR_HEADER)}.`;
    throw new Halt("invalid-ir", "This is JSON, but not mprog's IR.", hint);
  }
  if (version !== IR_HEADER.version) {
    const message = `This IR has version ${version}, and this mprog reads version ${IR_HEADER.version}.`;
    throw new Halt("invalid-ir", message, "Update mprog, or compile the program again with this one.");
  }
}

function readRecord(text: string, position: Point | undefined): IrRecord {
  const value = parsed(text);
  if (!value) throw invalid("The line is not a JSON object.", `The file may be cut short. ${AGAIN}`);
  const { data: record, error } = irRecordSchema.safeParse(value);
  if (error) {
    const op = typeof value.op === "string" ? value.op : "";
    if (!OPS.includes(op)) throw invalid(`There is no op "${op}".`, didYouMean(op, OPS));
    const [{ path, message }] = error.issues;
    throw invalid(`This ${op} record is invalid${path.length > 0 ? ` at ${path.join(".")}` : ""}: ${message}.`);
  }
  if (record.op === "scan") {
    const { from } = record;
    checkScan(record);
    if (position && Math.hypot(from.x - position.x, from.y - position.y, from.z - position.z) > 1e-9)
      throw invalid("The scan does not start where the tool stands.");
  }
  if (!isMotion(record)) return record;

  const points = record.op === "arc" ? [record.to, record.center] : [record.to];
  checkLengths(points.flatMap((point) => Object.values(point)));
  if (record.op === "spline") checkSpline(record, position);
  if (record.op === "arc") {
    const plane = Object.values(PLANES).find(({ name }) => name === record.plane) ?? PLANES.G17;
    const { center, turns, to } = record;
    if (turns === 0 || center[plane.u] === undefined || center[plane.v] === undefined) {
      throw invalid(`An arc in ${plane.name} needs turns other than 0, and its centre's ${plane.u} and ${plane.v}.`);
    }
    // The two radii may differ, as they do after cutter compensation; lint weighs by how much.
    if ([position ?? to, to].some((point) => distance(inPlane(center, plane), inPlane(point, plane)) === 0)) {
      throw invalid("The arc has no radius: its centre is at one of its ends.");
    }
  }
  return record;
}

function checkLengths(lengthsMm: number[]): void {
  if (lengthsMm.some((mm) => Math.abs(mm) > 2 * LIMITS.magnitude))
    throw invalid(`A length is beyond ±${LIMITS.magnitude.toExponential()} mm.`);
}

function checkSpline(record: RecordOf<"spline">, position: Point | undefined): void {
  const { points, offsetMm = 0, range: [first, last] = [0, 1], to } = record;
  checkLengths([offsetMm, ...points.flatMap(({ x, y }) => [x, y])]);
  checkWeights(points);
  const shape = new SplineShape(record);
  // Only a corner too slight for an arc starts it before 0, by the tool's radius times the corner's angle.
  const slackMm = 2 * Math.sqrt(Math.abs(offsetMm) * GAP_MM);
  const early = first < 0 && !(first >= -RANGE_SLACK && -first * shape.at(0).speedMm < slackMm);
  if (early || first >= last || last > 1) {
    throw invalid("The spline's range must be increasing, and lie between 0 and 1.");
  }
  if (offsetMm !== 0 && obstacleTo(record, offsetMm) !== undefined) {
    throw invalid("The spline bends too tightly for its offset.");
  }
  if (!position) return;
  const gaps = gapsMm(shape, [position.x, position.y], record);
  if (Math.abs(to.z - position.z) > 1e-12 || !gaps.every((gapMm) => Math.hypot(...gapMm) <= 1.001 * GAP_MM)) {
    throw invalid("The spline does not lead from where the tool stands to its `to`.");
  }
}
