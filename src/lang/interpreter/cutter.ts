// Cutter compensation, G40 to G42.1. The tool goes round an outside corner on an arc. In an inside corner the move
// before is cut short, so each move is held back until the next one in the plane is known.
import { isMotion, type Motion, type Point, type RecordOf } from "../ir.js";
import { LIMITS } from "../limits.js";
import { Refusal } from "../refusal.js";
import { formatLength } from "../units.js";
import { centerIn, distance, inPlane, sweepRad, type Vector } from "./arc.js";
import { type Block, D, L } from "./block.js";
import { invalidWord, required } from "./check-block.js";
import { cross, crossing, dot, headingAt, plus, quarterTurn, type Track, unit } from "./offset-path.js";
import type { Context, Cutter, HeldMove, Plane, State } from "./state.js";
import { toolEntry } from "./tools.js";

/** LinuxCNC takes a corner of less than this for none. */
const SMOOTH_RAD = 0.05;
/** An arc that grows by more than this when its ends are moved has turned inside out. */
const SWEEP_SLACK_RAD = { metric: 0.0254, inch: 0.001 };

export function startCutter(context: Context, block: Block, code: string): void {
  const { state } = context;
  if (state.cutter) {
    throw new Refusal("wrong-mode", "Cutter compensation is on already.", "Put a G40 before this line.", code);
  }
  if (state.plane.name === "yz") {
    throw new Refusal(
      "wrong-mode",
      "Cutter compensation works in G17 and G18 alone.",
      "In G19, program the path of the tool's centre.",
      code,
    );
  }
  if (block.get(L)) throw invalidWord(block, L, "0: mprog knows no lathe tool's orientation");
  const radiusMm = code.endsWith(".1")
    ? (required(block, D, code, "the tool's diameter") * state.unitMm) / 2
    : toolEntry(context, block, D).radiusMm;
  // A negative radius, as a wear offset may be, changes sides.
  state.cutter = { side: code.startsWith("G41") === radiusMm >= 0 ? 1 : -1, radiusMm: Math.abs(radiusMm) };
}

export function endCutter(state: State): void {
  const { cutter } = state;
  if (cutter?.held) {
    checkShortened(state, cutter, cutter.held, inPlane(cutter.held.record.to, state.plane));
    state.offPath = true;
  }
  state.cutter = undefined;
}

/** Puts out the tool's own moves for one that starts at the programmed position. */
export function offsetMove(context: Context, cutter: Cutter, move: Motion): void {
  const { state, output } = context;
  const { plane } = state;
  const { held, side, radiusMm } = cutter;
  if (move.op === "spline")
    throw new Refusal(
      "wrong-mode",
      "A spline cannot be used with cutter compensation on.",
      "Program the path of the tool's centre.",
    );
  const [corner, end] = [inPlane(state, plane), inPlane(move.to, plane)];
  if (output.length > LIMITS.heldRecords) {
    const message = `More than ${LIMITS.heldRecords} records wait for the next move in the plane.`;
    throw new Refusal("limit-exceeded", message, "Leave the contour with G40 before them, and enter it again after.");
  }
  if (held && move.op !== "arc" && distance(corner, end) < 1e-12) {
    return void output.push({ ...move, to: placed(move.to, plane, inPlane(held.record.to, plane)) });
  }
  if (!held && distance(corner, end) <= radiusMm) {
    const message = `The move that starts compensation is ${formatLength(distance(corner, end))} long`;
    throw gouge(`${message}, no more than the tool's radius of ${formatLength(radiusMm)}.`, "Start further away.");
  }

  const track = trackOf(move, plane, corner, cutter);
  const beside = (point: Vector): Vector => plus(point, quarterTurn(headingAt(track, point), side), radiusMm);
  const record = { ...move, to: placed(move.to, plane, beside(end)) };
  const next: HeldMove = {
    record,
    from: held ? turnCorner(context, cutter, held, track, beside(corner), move) : corner,
  };
  if (record.op === "arc") {
    if (!held) record.center = centerIn(plane, entryCenter(corner, beside(end), inPlane(record.center, plane)));
    const [from, to] = held ? [corner, end] : [corner, beside(end)];
    next.sweepRad = sweepRad(from, to, inPlane(record.center, plane), record.turns);
  } else if (held) next.heading = unit(corner, end);
  output.push(record);
  state.cutter = { ...cutter, held: next };
}

function trackOf(move: Motion, plane: Plane, start: Vector, { side, radiusMm }: Cutter): Track {
  const end = inPlane(move.to, plane);
  if (move.op !== "arc") {
    const heading = unit(start, end);
    return { point: plus(start, quarterTurn(heading, side), radiusMm), heading };
  }
  const center = inPlane(move.center, plane);
  const direction = Math.sign(move.turns);
  const arcRadiusMm = distance(center, end);
  if (direction === side && arcRadiusMm <= radiusMm) {
    const message = `A tool of radius ${formatLength(radiusMm)} does not fit in an arc of ${formatLength(arcRadiusMm)}.`;
    throw gouge(message, "Cut it with a smaller tool.");
  }
  return { center, direction, radiusMm: arcRadiusMm - side * direction * radiusMm };
}

/** An arc that starts compensation begins on the path, and ends beside it with the programmed heading. */
function entryCenter(start: Vector, end: Vector, programmed: Vector): Vector {
  const inward = unit(end, programmed);
  const cosine = dot(unit(end, start), inward);
  if (!(Math.abs(cosine) >= 1e-4)) throw gouge("No arc leads from here onto the offset path.", "Enter with a G1.");
  return plus(end, inward, distance(start, end) / 2 / cosine);
}

/** Joins the held move to the next, whose offset path is `track` from `start`. Gives the point where that begins. */
function turnCorner(
  context: Context,
  cutter: Cutter,
  held: HeldMove,
  track: Track,
  start: Vector,
  move: Motion,
): Vector {
  const { state, output, sourceLine } = context;
  const { plane } = state;
  const { side, radiusMm } = cutter;
  const [corner, tool] = [inPlane(state, plane), inPlane(held.record.to, plane)];
  const [before, after] = [quarterTurn(unit(corner, tool), -side), headingAt(track, corner)];
  const outsideRad = -side * Math.atan2(cross(before, after), dot(before, after));

  // Where the path doubles back, it is an inside corner if the arc that meets it bulges toward the tool.
  const arc = move.op === "arc" ? move : held.record;
  const doublesBack = Math.abs(outsideRad) > Math.PI - SMOOTH_RAD;
  const inside = doublesBack ? arc.op === "arc" && Math.sign(arc.turns) !== side : outsideRad < -SMOOTH_RAD;
  if (inside) {
    const point = crossing(heldTrack(held.record, plane, before, spiralShift(track, start)), track, side);
    if (!point) throw gouge(`A tool of radius ${formatLength(radiusMm)} does not fit in this corner.`);
    checkShortened(state, cutter, held, point);
    for (const record of output.slice(output.lastIndexOf(held.record))) {
      if (isMotion(record)) record.to = placed(record.to, plane, point);
    }
    return point;
  }
  if (Math.abs(outsideRad) <= SMOOTH_RAD) return tool;

  if (move.op !== "arc") checkShortened(state, cutter, held, tool);
  const to = placed(state, plane, start);
  const around = { center: centerIn(plane, corner), plane: plane.name, turns: -side };
  output.push(move.op === "rapid" ? { ...move, to } : { op: "arc", to, ...around, feed: move.feed, sourceLine });
  return start;
}

/** LinuxCNC meets a spiral as if it had its last radius all along, and moves the line before it by as much. */
function spiralShift(track: Track, start: Vector): Vector {
  if ("heading" in track) return { u: 0, v: 0 };
  return plus(plus(track.center, start, -1), unit(track.center, start), track.radiusMm);
}

function heldTrack(record: Motion, plane: Plane, heading: Vector, shift: Vector): Track {
  const point = inPlane(record.to, plane);
  if (record.op !== "arc") return { point: plus(point, shift, 1), heading };
  const center = inPlane(record.center, plane);
  return { center, radiusMm: distance(center, point), direction: Math.sign(record.turns) };
}

/** A move that its corners cut back past nothing would run backwards, through the part. */
function checkShortened({ plane, unitMm }: State, { radiusMm }: Cutter, held: HeldMove, end: Vector): void {
  const { record, from, heading } = held;
  const slack = unitMm === 1 ? SWEEP_SLACK_RAD.metric : SWEEP_SLACK_RAD.inch;
  const sweep = (arc: RecordOf<"arc">): number => sweepRad(from, end, inPlane(arc.center, plane), arc.turns);
  const reversed =
    record.op === "arc"
      ? sweep(record) > (held.sweepRad ?? 0) + slack
      : heading && dot(heading, plus(end, from, -1)) < -1e-12;
  if (!reversed) return;
  const tool = `a tool of radius ${formatLength(radiusMm)}`;
  throw gouge(`The move on line ${record.sourceLine} is too short for ${tool} to fit between its corners.`);
}

function placed({ x, y, z }: Point, plane: Plane, { u, v }: Vector): Point {
  const point = { x, y, z };
  [point[plane.u], point[plane.v]] = [u, v];
  return point;
}

function gouge(
  message: string,
  hint = "Cut it with a smaller tool, and check that G41 or G42 puts the tool on the side that is meant.",
): Refusal {
  return new Refusal("cutter-gouge", message, hint);
}
