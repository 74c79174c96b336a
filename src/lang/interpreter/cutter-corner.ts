// The corner between two moves under cutter compensation, and whether the tool fits it.
import { GAP_MM } from "../../models/spline-path.js";
import { isMotion, type Motion, type Point, type RecordOf } from "../ir.js";
import { Refusal } from "../refusal.js";
import { formatLength } from "../units.js";
import { centerIn, distance, inPlane, sweepRad, type PlaneVector } from "./arc.js";
import { cross, crossing, dot, headingAt, plus, quarterTurn, type OffsetPath, unit } from "./offset-path.js";
import { clearOf, Parallel, startOn } from "./offset-spline.js";
import type { Context, Cutter, HeldMove, Plane, State } from "./state.js";

/** LinuxCNC takes a corner of less than this for none. */
const SMOOTH_RAD = 0.05;
/** An arc that grows by more than this when its ends are moved has turned inside out. */
const SWEEP_SLACK_RAD = { metric: 0.0254, inch: 0.001 };

/** Joins the held move to the next, whose offset path is `path` from `start`. Gives the point where that begins. */
export function turnCorner(
  context: Context,
  cutter: Cutter,
  held: HeldMove,
  path: OffsetPath | Parallel,
  start: PlaneVector,
  move: Motion,
): PlaneVector {
  const { state, output, sourceLine } = context;
  const { plane } = state;
  const { side, radiusMm } = cutter;
  const [corner, tool] = [inPlane(state, plane), inPlane(held.record.to, plane)];
  const before = quarterTurn(unit(corner, tool), -side);
  const after = path instanceof Parallel ? path.at(0).heading : headingAt(path, corner);
  const outsideRad = -side * Math.atan2(cross(before, after), dot(before, after));

  // Where the path doubles back, it is an inside corner if the arc that meets it bulges toward the tool.
  const arc = move.op === "arc" ? move : held.record;
  const doublesBack = Math.abs(outsideRad) > Math.PI - SMOOTH_RAD;
  const withSpline = path instanceof Parallel || held.record.op === "spline";
  if (doublesBack && withSpline)
    throw gouge("The path doubles back at the end of a spline.", "Put a G1 between the two moves.");
  // Beside a spline, a corner counts as none only if leaving it out moves the path by less than a nanometre.
  const slight = Math.abs(outsideRad) <= (withSpline ? Math.min(SMOOTH_RAD, Math.sqrt(GAP_MM / radiusMm)) : SMOOTH_RAD);
  if (slight && !(path instanceof Parallel && startOn(path, tool) === undefined)) return tool;
  if (doublesBack ? arc.op === "arc" && Math.sign(arc.turns) !== side : outsideRad < 0) {
    const { point, range } = meeting(held.record, plane, before, path, start, side);
    if (!point) throw gouge(`A tool of radius ${formatLength(radiusMm)} does not fit in this corner.`);
    checkShortened(state, cutter, held, point);
    if (range) Object.assign(held.record, { range });
    for (const record of output.slice(output.lastIndexOf(held.record))) {
      if (isMotion(record)) record.to = placed(record.to, plane, point);
    }
    return point;
  }

  if (move.op !== "arc") checkShortened(state, cutter, held, tool);
  const to = placed(state, plane, start);
  const around = { center: centerIn(plane, corner), plane: plane.name, turns: -side };
  output.push(move.op === "rapid" ? { ...move, to } : { op: "arc", to, ...around, feed: move.feed, sourceLine });
  return start;
}

/** Where the held move's offset path crosses the next one, and what is then left of its range if it is a spline. */
function meeting(
  held: Motion,
  plane: Plane,
  heading: PlaneVector,
  next: OffsetPath | Parallel,
  start: PlaneVector,
  side: number,
): { point?: PlaneVector; range?: [number, number] } {
  if (held.op === "spline") {
    const path = new Parallel(held);
    const [first, last] = path.shape.range;
    const t = clearOf(path, last, first, next, side);
    return t === undefined ? {} : { point: path.at(t).point, range: [first, t] };
  }
  if (!(next instanceof Parallel))
    return { point: crossing(heldPath(held, plane, heading, spiralShift(next, start)), next, side) };
  const t = clearOf(next, 0, 1, heldPath(held, plane, heading, { u: 0, v: 0 }), side);
  return t === undefined ? {} : { point: next.at(t).point };
}

/** LinuxCNC meets a spiral as if it had its last radius all along, and moves the line before it by as much. */
function spiralShift(path: OffsetPath, start: PlaneVector): PlaneVector {
  if ("heading" in path) return { u: 0, v: 0 };
  return plus(plus(path.center, start, -1), unit(path.center, start), path.radiusMm);
}

function heldPath(record: Motion, plane: Plane, heading: PlaneVector, shift: PlaneVector): OffsetPath {
  const point = inPlane(record.to, plane);
  if (record.op !== "arc") return { point: plus(point, shift, 1), heading };
  const center = inPlane(record.center, plane);
  return { center, radiusMm: distance(center, point), direction: Math.sign(record.turns) };
}

/** A move that its corners cut back past nothing would run backwards, through the part. */
export function checkShortened({ plane, unitMm }: State, { radiusMm }: Cutter, held: HeldMove, end: PlaneVector): void {
  const { record, from, heading } = held;
  const slack = unitMm === 1 ? SWEEP_SLACK_RAD.metric : SWEEP_SLACK_RAD.inch;
  const sweep = (arc: RecordOf<"arc">): number => sweepRad(from, end, inPlane(arc.center, plane), arc.turns);
  const reversed =
    record.op === "arc"
      ? sweep(record) > (held.sweepRad ?? 0) + slack
      : heading && dot(heading, plus(end, from, -1)) < -1e-12;
  if (reversed) throw tooShort(record, radiusMm);
}

export function tooShort({ sourceLine }: Motion, radiusMm: number): Refusal {
  const tool = `a tool of radius ${formatLength(radiusMm)}`;
  return gouge(`The move on line ${sourceLine} is too short for ${tool} to fit between its corners.`);
}

export function placed({ x, y, z }: Point, plane: Plane, { u, v }: PlaneVector): Point {
  const point = { x, y, z };
  [point[plane.u], point[plane.v]] = [u, v];
  return point;
}

export function gouge(
  message: string,
  hint = "Cut it with a smaller tool, and check that G41 or G42 puts the tool on the side that is meant.",
): Refusal {
  return new Refusal("cutter-gouge", message, hint);
}
