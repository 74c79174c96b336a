// The centre of a G2 or G3, with LinuxCNC's tolerances.
import type { Point, RecordOf } from "../ir.js";
import { Refusal } from "../refusal.js";
import { formatLength } from "../units.js";
import { type Block, CENTER_WORDS, letterOf, LETTERS, P, POLAR_WORDS, R } from "./block.js";
import { wholeWord } from "./check-block.js";
import { pointOf, toMachine, turned } from "./coordinates.js";
import { AXIS_WORD, CENTER_WORD, type Plane, refuseRotated, type State } from "./state.js";

/** A point of a plane. */
export interface PlaneVector {
  u: number;
  v: number;
}

/** One nanometre, less what rounding may take from it. */
const LEAST_RADIUS_MM = 0.999e-6;
/** An end this near the start is the start, reached by other arithmetic. */
const SAME_POINT_MM = 1e-10;
/** By how much R may fall short of half the chord. */
const RADIUS_SHORTFALL_MM = 0.00127;
/** The two radii may differ by this length or by this share, and never by 100 times the length. */
const SPIRAL_MM = { metric: 0.02 * Math.SQRT2, inch: 0.002 * Math.SQRT2 * 25.4 };
const SPIRAL_SHARE = 0.001;

export function inPlane(point: Partial<Point>, { u, v }: Plane): PlaneVector {
  return { u: point[u] ?? 0, v: point[v] ?? 0 };
}

export function centerIn(plane: Plane, { u, v }: PlaneVector): Partial<Point> {
  return plane.name === "xy" ? { x: u, y: v } : plane.name === "zx" ? { x: v, z: u } : { y: u, z: v };
}

export function distance(a: PlaneVector, b: PlaneVector): number {
  return Math.sqrt((a.u - b.u) ** 2 + (a.v - b.v) ** 2);
}

/** The angle that an arc turns through, always above zero. */
export function sweepRad(from: PlaneVector, to: PlaneVector, center: PlaneVector, turns: number): number {
  const [start, end] = [from, to].map(({ u, v }) => Math.atan2(v - center.v, u - center.u));
  const angle = Math.sign(turns) * (end - start);
  return angle + 2 * Math.PI * (Math.abs(turns) - (angle > 0 ? 1 : 0));
}

/** The arc from the position to `to`, without its feed. */
export function arcTo(state: State, block: Block, code: string, to: Point, sourceLine: number): RecordOf<"arc"> {
  const { plane } = state;
  if (plane.name !== "xy") {
    refuseRotated(state, `${plane.code} arcs in a rotated work system lie in no plane of the machine.`, code);
  }
  if (state.offPath) {
    const hint = "Leave the part with a G0 or G1 first.";
    throw new Refusal("wrong-mode", "The first move after G40 cannot be an arc.", hint, code);
  }
  const from = inPlane(state, plane);
  if (distance(from, inPlane(to, plane)) < SAME_POINT_MM) [to[plane.u], to[plane.v]] = [from.u, from.v];
  const end = inPlane(to, plane);
  const direction = code === "G3" ? 1 : -1;
  const center = block.has(R) ? byRadius(state, block, from, end, direction) : byCenter(state, block, code, from, end);
  const turns = direction * (wholeWord(block, P, 1) ?? 1);
  return { op: "arc", to, center: centerIn(plane, center), plane: plane.name, turns, feed: 0, sourceLine };
}

function byRadius(
  { plane, unitMm }: State,
  block: Block,
  from: PlaneVector,
  to: PlaneVector,
  direction: number,
): PlaneVector {
  if (block.words & CENTER_WORDS) {
    const message = `The arc has both R and ${letterOf(block.words & CENTER_WORDS)}.`;
    throw new Refusal("conflicting-words", message, "Give its radius or its centre.", "R");
  }
  const radiusMm = Math.abs(block.values[R]) * unitMm;
  const halfChordMm = distance(from, to) / 2;
  const placed = block.has(AXIS_WORD[plane.u]) || block.has(AXIS_WORD[plane.v]) || block.words & POLAR_WORDS;
  if (halfChordMm === 0 || !placed) {
    const hint = "R cannot place a full circle; give its centre instead.";
    throw new Refusal("invalid-arc", "The arc ends where it starts.", hint, "R");
  }
  if (halfChordMm - radiusMm > RADIUS_SHORTFALL_MM || radiusMm < LEAST_RADIUS_MM) {
    const message = `A radius of ${formatLength(radiusMm)} cannot span ends ${formatLength(2 * halfChordMm)} apart.`;
    const hint = `Check both ends, and G90 or G91. Those ends need a radius of ${formatLength(Math.max(halfChordMm, 1e-6))} or more.`;
    throw new Refusal("invalid-arc", message, hint, "R");
  }
  // Near a half circle the square root would blow rounding up into nanometres.
  const riseMm =
    halfChordMm / radiusMm > 1 - 1e-12 ? 0 : Math.sqrt((radiusMm - halfChordMm) * (radiusMm + halfChordMm));
  const left = (direction * Math.sign(block.values[R]) * riseMm) / (2 * halfChordMm);
  return { u: (from.u + to.u) / 2 - left * (to.v - from.v) + 0, v: (from.v + to.v) / 2 + left * (to.u - from.u) + 0 };
}

function byCenter(state: State, block: Block, code: string, from: PlaneVector, to: PlaneVector): PlaneVector {
  const { plane, unitMm } = state;
  const [first, second, across] = [CENTER_WORD[plane.u], CENTER_WORD[plane.v], CENTER_WORD[plane.normal]];
  if (block.get(across)) {
    const message = `An arc in ${plane.code} has no use for ${LETTERS[across]}.`;
    const hint = "Choose the arc's plane with G17, G18 or G19. A helix is given by its end point, and its turns by P.";
    throw new Refusal("unused-word", message, hint, LETTERS[across]);
  }
  const given = Number(block.has(first)) + Number(block.has(second));
  if (given < (state.absoluteCenters ? 2 : 1)) {
    const pair = [LETTERS[first], LETTERS[second]].sort().join(" and ");
    const hint = `In ${plane.code}, give its centre with ${state.absoluteCenters ? "both " : ""}${pair}, or its radius with R.`;
    throw new Refusal("missing-word", "The arc has no centre.", hint, code);
  }

  const words = pointOf((axis) => (block.get(CENTER_WORD[axis]) ?? 0) * unitMm);
  const center = inPlane(state.absoluteCenters ? toMachine(state, words) : turned(words, state.rotationDeg), plane);
  if (!state.absoluteCenters) [center.u, center.v] = [from.u + center.u, from.v + center.v];
  checkRadii(
    distance(center, from),
    distance(center, to),
    unitMm === 1 ? "metric" : "inch",
    LETTERS[block.has(first) ? first : second],
  );
  return center;
}

function checkRadii(startMm: number, endMm: number, units: keyof typeof SPIRAL_MM, at: string): void {
  if (Math.min(startMm, endMm) < LEAST_RADIUS_MM) {
    const message = `The arc's radius is ${formatLength(Math.min(startMm, endMm))}; the least is 1 nm.`;
    throw new Refusal("invalid-arc", message, "Check the centre.", at);
  }
  const floorMm = SPIRAL_MM[units];
  const allowedMm = Math.min(100 * floorMm, Math.max(floorMm, SPIRAL_SHARE * Math.max(startMm, endMm)));
  if (Math.abs(startMm - endMm) <= allowedMm) return;
  const radii = `${formatLength(startMm)} at its start and ${formatLength(endMm)} at its end`;
  const message = `The arc's radius is ${radii}; they may differ by ${formatLength(allowedMm)}.`;
  throw new Refusal(
    "invalid-arc",
    message,
    "Check the end point and the centre, which G91.1 measures from the start.",
    at,
  );
}
