// Straight moves and arcs, from a block to their records.
import type { Motion, Point, RecordOf } from "../ir.js";
import { LIMITS } from "../limits.js";
import { Refusal } from "../refusal.js";
import { arcTo, distance, inPlane, sweepRad } from "./arc.js";
import { AXIS_WORDS, type Block, F, POLAR_WORDS } from "./block.js";
import { axisWords, pointOf, targetOf, turned } from "./coordinates.js";
import { offsetMove } from "./cutter.js";
import { storedPoint } from "./offsets.js";
import { STORED } from "./parameters.js";
import { tooLarge } from "./read-block.js";
import { AXIS_WORD, type Context, refuseWithCutter, type State } from "./state.js";

/** In G93, for a move of no length. */
const IDLE_FEED = 0.1;

/** Hands on a move, through cutter compensation if that is on, and takes its end as the position. */
export function emitMove(context: Context, move: Motion): void {
  const { state } = context;
  const { x, y, z } = move.to;
  if (!(Math.abs(x) + Math.abs(y) + Math.abs(z) <= LIMITS.magnitude)) throw tooLarge("The position in millimetres");
  if (state.cutter !== undefined && state.cutter.radiusMm > 0) offsetMove(context, state.cutter, move);
  else context.output.push(move);
  state.x = x;
  state.y = y;
  state.z = z;
  state.offPath = false;
}

export function modalFeed(state: State, code: string): number {
  if (state.feedMmPerMin > 0) return state.feedMmPerMin;
  throw new Refusal("missing-feed", `${code} has no feed rate.`, "Add an F word, such as F60 or F1mm/s.", code);
}

/** G0 and G1. */
export function moveStraight(context: Context, block: Block, code: string, inMachineCoordinates: boolean): void {
  const { state, sourceLine } = context;
  const to = inMachineCoordinates ? axisWords(state, block, state) : targetOf(state, block);
  if (code === "G0") return emitMove(context, { op: "rapid", to, sourceLine });
  const feed = state.inverseTime
    ? timedFeed(state, block.get(F), code, straightLength(state, to))
    : modalFeed(state, code);
  emitMove(context, { op: "line", to, feed, sourceLine });
}

/** G2 and G3. */
export function moveOnArc(context: Context, block: Block, code: string): void {
  const { state, sourceLine } = context;
  const arc = arcTo(state, block, code, targetOf(state, block), sourceLine);
  arc.feed = state.inverseTime ? timedFeed(state, block.get(F), code, arcLength(state, arc)) : modalFeed(state, code);
  emitMove(context, arc);
}

/** G28 and G30: by way of the given point, the axes named or else all go to the stored position. */
export function moveHome(context: Context, block: Block, code: "G28" | "G30"): void {
  const { state, sourceLine } = context;
  refuseWithCutter(state, code);
  const home = storedPoint(context, STORED[code]);
  const named = (block.words & AXIS_WORDS) !== 0;
  if (named || state.offPath) emitMove(context, { op: "rapid", to: targetOf(state, block), sourceLine });
  // In a rotated work system, X and Y are that system's axes.
  const [there, here] = [home, state].map((point) => turned(point, -state.rotationDeg));
  const to = turned(
    pointOf((axis) => (!named || block.has(AXIS_WORD[axis]) ? there : here)[axis] + 0),
    state.rotationDeg,
  );
  emitMove(context, { op: "rapid", to, sourceLine });
}

export function checkMachineMove(state: State, block: Block, motion: string | undefined): void {
  refuseWithCutter(state, "G53");
  if (motion !== "G0" && motion !== "G1") {
    throw new Refusal("wrong-mode", "G53 works with G0 and G1 alone.", "Write it as in G53 G0 Z0.", "G53");
  }
  if (state.incremental)
    throw new Refusal(
      "wrong-mode",
      "G53 cannot be used in G91.",
      "Its words are machine positions. Add G90 to this line, and G91 to the next.",
      "G53",
    );
  if (block.words & POLAR_WORDS) {
    throw new Refusal("conflicting-words", "G53 takes no polar words.", "Give X and Y.", "G53");
  }
}

export function timedFeed({ unitMm }: State, perMinute: number | undefined, code: string, lengthMm: number): number {
  if (perMinute) return lengthMm * perMinute || IDLE_FEED * unitMm;
  const message = `In G93, each ${code} needs its own F above zero.`;
  throw new Refusal("missing-word", message, "Add one: F2 takes half a minute. G94 ends inverse time.", code);
}

function straightLength(from: Point, to: Point): number {
  return Math.hypot(to.x - from.x, to.y - from.y, to.z - from.z);
}

function arcLength(state: State, arc: RecordOf<"arc">): number {
  const { plane } = state;
  const [from, to, center] = [state, arc.to, arc.center].map((point) => inPlane(point, plane));
  const aroundMm = distance(center, from) * sweepRad(from, to, center, arc.turns);
  return Math.hypot(aroundMm, arc.to[plane.normal] - state[plane.normal]);
}
