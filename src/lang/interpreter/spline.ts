// G5 and G5.1, and the NURBS between G5.2 and G5.3, from their blocks to `spline` records.
import { bezierSpans } from "../../models/nurbs.js";
import { type ControlPoint, SplineShape } from "../../models/spline.js";
import { lengthOf, piecesOf } from "../../models/spline-pieces.js";
import type { Point } from "../ir.js";
import { LIMITS } from "../limits.js";
import { Refusal } from "../refusal.js";
import { AXIS_WORDS, type Block, F, I, J, L, P, POLAR_WORDS, Q, X, Y } from "./block.js";
import { invalidWord, leavesPlane, required, wholeWord } from "./check-block.js";
import { targetOf, turned } from "./coordinates.js";
import { emitMove, modalFeed, timedFeed } from "./moves.js";
import { tooLarge } from "./read-block.js";
import type { Context, OpenNurbs } from "./state.js";

/** LinuxCNC has no lower order. */
const LEAST_ORDER = 3;

/** G5 and G5.1 leave the motion mode as it was, and G5.3 leaves none. */
export function runSpline(context: Context, block: Block, code: string): void {
  const { state } = context;
  if (state.plane.name !== "xy") {
    const hint = "Put G17 before it. In another plane, write the curve as G1, G2 and G3.";
    throw new Refusal(
      "wrong-mode",
      `${code} works in the XY plane alone, and ${state.plane.code} is in force.`,
      hint,
      code,
    );
  }
  if (state.offPath) {
    const hint = "Leave the part with a G0 or G1 first.";
    throw new Refusal("wrong-mode", "The first move after G40 cannot be a spline.", hint, code);
  }
  if (code === "G5.2") addControlPoint(context, block);
  else if (code === "G5.3") closeNurbs(context, block);
  else moveOnBezier(context, block, code);
}

function moveOnBezier(context: Context, block: Block, code: string): void {
  const { state } = context;
  if ((block.words & (AXIS_WORDS | POLAR_WORDS)) === 0) required(block, X, code, "or Y, for its end");
  const beside = (point: Point, [x, y]: readonly number[]): ControlPoint => {
    const step = turned({ x: x * state.unitMm, y: y * state.unitMm, z: 0 }, state.rotationDeg);
    return { x: point.x + step.x, y: point.y + step.y };
  };
  const carriesOn = code === "G5" && !block.has(I) && !block.has(J);
  const meaning = carriesOn
    ? "since no G5 before it gives a direction"
    : "for the way from its start to its control point";
  const leaving = (carriesOn && state.handle) || [I, J].map((letter) => required(block, letter, code, meaning));
  const to = targetOf(state, block);
  const points = [{ x: state.x, y: state.y }, beside(state, leaving)];
  if (code === "G5") {
    const [p, q] = [P, Q].map((letter) =>
      required(block, letter, code, "for the way from its end to its last control point"),
    );
    points.push(beside(to, [p, q]));
    state.handle = [-p, -q];
  }
  emitSpans(context, [[...points, { x: to.x, y: to.y }]], code, block.get(F));
}

/** In G91 every point counts from the curve's start, since the tool has not moved yet. */
function addControlPoint(context: Context, block: Block): void {
  const { state, sourceLine } = context;
  const { x, y, z, lost, nurbs } = state;
  if (!state.inverseTime) modalFeed(state, "G5.2");
  const placed = nurbs !== undefined || (block.words & AXIS_WORDS) !== 0;
  const weight = nurbs ? required(block, P, "G5.2", "the weight of this control point") : (block.get(P) ?? 1);
  if (!(weight > 0)) throw invalidWord(block, P, "a weight above zero");

  const start = { point: { x, y, weight: placed ? 1 : weight } };
  const open: OpenNurbs = { ...(nurbs ?? { sourceLine, order: LEAST_ORDER, count: 1, last: start }) };
  if (placed) {
    for (const letter of [X, Y]) required(block, letter, "G5.2", "since each control point has both X and Y");
    const to = targetOf(state, block);
    state.lost = lost;
    if (Math.abs(to.z - z) > 1e-12) throw leavesPlane("G5.2");
    if (++open.count > LIMITS.controlPoints) {
      const message = `The NURBS has more than ${LIMITS.controlPoints} control points.`;
      throw new Refusal("limit-exceeded", message, "Have the CAM system split it into shorter curves.");
    }
    open.last = { point: { x: to.x, y: to.y, weight }, before: open.last };
  }
  const order = wholeWord(block, L, 0, LIMITS.splineOrder) ?? open.order;
  if (order > LEAST_ORDER) open.order = order;
  if (order !== open.order) {
    const message = `L${order} has no effect, as in LinuxCNC: the curve's order is ${open.order}.`;
    context.warn(
      "ignored-order",
      message,
      "Give one L of 3 or more. For straight lines between the points, use G1.",
      "L",
    );
  }
  open.perMinute = block.get(F) ?? open.perMinute;
  state.nurbs = open;
  state.motion = "G5.2";
}

function closeNurbs(context: Context, block: Block): void {
  const { state } = context;
  if (!state.nurbs) {
    const hint = "Start the curve with G5.2, and give its control points before this line.";
    throw new Refusal("missing-motion-mode", "G5.3 has no G5.2 before it.", hint, "G5.3");
  }
  const { order, count, last, perMinute } = state.nurbs;
  if (count < order) {
    const message = `A NURBS of order ${order} needs ${order} control points. With its start, this one has ${count}.`;
    throw new Refusal("invalid-spline", message, "Add points, or lower L.", "G5.3");
  }
  const points: Required<ControlPoint>[] = [];
  for (let link: OpenNurbs["last"] | undefined = last; link; link = link.before) points.push(link.point);
  const spans = bezierSpans(points.reverse(), order);
  for (const span of spans) checkWeights(span);
  const plain = points.every(({ weight }) => weight === points[0].weight);
  emitSpans(
    context,
    plain ? spans.map((span) => span.map(({ x, y }) => ({ x, y }))) : spans,
    "G5.3",
    block.get(F) ?? perMinute,
  );
  state.nurbs = undefined;
  state.motion = "G80";
}

export function checkWeights(points: readonly ControlPoint[]): void {
  const weights = points.map(({ weight = 1 }) => weight);
  if (Math.max(...weights) <= LIMITS.weightRatio * Math.min(...weights)) return;
  const message = `Neighbouring weights of the spline differ by more than a factor of ${LIMITS.weightRatio}.`;
  throw new Refusal("invalid-spline", message, "For a sharp corner, end the curve there and start another.");
}

function emitSpans(context: Context, spans: ControlPoint[][], code: string, perMinute: number | undefined): void {
  const { state, sourceLine } = context;
  if (!spans.every((points) => points.every(({ x, y }) => Math.abs(x) + Math.abs(y) <= LIMITS.magnitude))) {
    throw tooLarge("A control point in millimetres");
  }
  const feed = state.inverseTime ? timedFeed(state, perMinute, code, totalMm(spans)) : modalFeed(state, code);
  spans.forEach((points, i) => {
    const { x, y } = points.at(-1)!;
    const continues = i < spans.length - 1 && { continues: true as const };
    emitMove(context, { op: "spline", to: { x, y, z: state.z }, points, ...continues, feed, sourceLine });
  });
}

function totalMm(spans: ControlPoint[][]): number {
  return spans.reduce((sumMm, points) => sumMm + lengthOf(piecesOf(new SplineShape({ points }))), 0);
}
