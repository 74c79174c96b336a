// Cutter compensation, G40 to G42.1. The tool goes round an outside corner on an arc. In an inside corner the move
// before is cut short, so each move is held back until the next one in the plane is known.
import type { Motion, RecordOf } from "../ir.js";
import { LIMITS } from "../limits.js";
import { Refusal } from "../refusal.js";
import { formatLength } from "../units.js";
import { centerIn, distance, inPlane, sweepRad, type PlaneVector } from "./arc.js";
import { type Block, D, L } from "./block.js";
import { invalidWord, required } from "./check-block.js";
import { checkShortened, gouge, placed, tooShort, turnCorner } from "./cutter-corner.js";
import { dot, headingAt, plus, quarterTurn, type OffsetPath, unit } from "./offset-path.js";
import { obstacleTo, Parallel, startOn } from "./offset-spline.js";
import type { Context, Cutter, HeldMove, Plane, State } from "./state.js";
import { toolEntry } from "./tools.js";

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
  const [corner, end] = [inPlane(state, plane), inPlane(move.to, plane)];
  if (output.length > LIMITS.heldRecords) {
    const message = `More than ${LIMITS.heldRecords} other lines come between two moves in the plane.`;
    throw new Refusal("limit-exceeded", message, "Leave the contour with G40 before them, and enter it again after.");
  }
  if (move.op === "spline") return offsetSpline(context, cutter, move);
  if (held && move.op !== "arc" && distance(corner, end) < 1e-12) {
    return void output.push({ ...move, to: placed(move.to, plane, inPlane(held.record.to, plane)) });
  }
  if (!held && distance(corner, end) <= radiusMm) {
    const message = `The move that starts compensation is ${formatLength(distance(corner, end))} long`;
    throw gouge(`${message}, no more than the tool's radius of ${formatLength(radiusMm)}.`, "Start further away.");
  }

  const path = offsetPathOf(move, plane, corner, cutter);
  const beside = (point: PlaneVector): PlaneVector => plus(point, quarterTurn(headingAt(path, point), side), radiusMm);
  const record = { ...move, to: placed(move.to, plane, beside(end)) };
  const next: HeldMove = {
    record,
    from: held ? turnCorner(context, cutter, held, path, beside(corner), move) : corner,
  };
  if (record.op === "arc") {
    if (!held) record.center = centerIn(plane, entryCenter(corner, beside(end), inPlane(record.center, plane)));
    const [from, to] = held ? [corner, end] : [corner, beside(end)];
    next.sweepRad = sweepRad(from, to, inPlane(record.center, plane), record.turns);
  } else if (held) next.heading = unit(corner, end);
  output.push(record);
  state.cutter = { ...cutter, held: next };
}

function offsetSpline(context: Context, cutter: Cutter, move: RecordOf<"spline">): void {
  const { state, output } = context;
  const { held, side, radiusMm } = cutter;
  if (!held) throw new Refusal("wrong-mode", "A spline cannot start cutter compensation.", "Enter with a G1.");
  const obstacle = obstacleTo(move, side * radiusMm);
  if (obstacle === "no heading") {
    const hint = "Keep each control point apart from its neighbours, and split the curve in two at a cusp.";
    throw gouge(
      "The spline has a point with no direction, so cutter compensation cannot place the tool beside it.",
      hint,
    );
  }
  if (obstacle !== undefined) {
    const message = `A tool of radius ${formatLength(radiusMm)} does not fit in a bend of ${formatLength(obstacle)}.`;
    throw gouge(message, "Cut it with a smaller tool.");
  }
  const record = { ...move, offsetMm: side * radiusMm };
  const path = new Parallel(record);
  record.to = placed(move.to, state.plane, path.at(1).point);
  const from = turnCorner(context, cutter, held, path, path.at(0).point, move);
  const first = distance(from, path.at(0).point) < 1e-12 ? 0 : startOn(path, from);
  if (first === undefined || first >= 1) throw tooShort(record, radiusMm);
  if (first !== 0) record.range = [first, 1];
  output.push(record);
  state.cutter = { ...cutter, held: { record, from } };
}

function offsetPathOf(move: Motion, plane: Plane, start: PlaneVector, { side, radiusMm }: Cutter): OffsetPath {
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
function entryCenter(start: PlaneVector, end: PlaneVector, programmed: PlaneVector): PlaneVector {
  const inward = unit(end, programmed);
  const cosine = dot(unit(end, start), inward);
  if (!(Math.abs(cosine) >= 1e-4)) throw gouge("No arc leads from here onto the offset path.", "Enter with a G1.");
  return plus(end, inward, distance(start, end) / 2 / cosine);
}
