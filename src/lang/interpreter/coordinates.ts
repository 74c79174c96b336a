// Between the program's coordinates and the machine's. All lengths here are millimetres.
import type { Point } from "../ir.js";
import { Refusal } from "../refusal.js";
import { ANGLE, AXIS_WORDS, type Block, maskOf, POLAR_WORDS, RADIUS, X, Y, Z } from "./block.js";
import { AXIS_WORD, type Coordinate, type State, ZERO } from "./state.js";

const PLANAR_WORDS = maskOf("XY");
const RAD_PER_DEG = Math.PI / 180;

export function pointOf(coordinate: (axis: Coordinate, index: number) => number): Point {
  return { x: coordinate("x", 0), y: coordinate("y", 1), z: coordinate("z", 2) };
}

export function turned(point: Point, degrees: number): Point {
  if (degrees === 0) return point;
  const [cos, sin] = [Math.cos(degrees * RAD_PER_DEG), Math.sin(degrees * RAD_PER_DEG)];
  return { x: point.x * cos - point.y * sin, y: point.x * sin + point.y * cos, z: point.z };
}

export function toWork({ zero, rotationDeg }: State, machine: Point): Point {
  return turned({ x: machine.x - zero.x, y: machine.y - zero.y, z: machine.z - zero.z }, -rotationDeg);
}

export function toMachine({ zero, rotationDeg }: State, work: Point): Point {
  const { x, y, z } = turned(work, rotationDeg);
  return { x: x + zero.x, y: y + zero.y, z: z + zero.z };
}

/** To be called after any offset changes. */
export function updateZero(state: State): void {
  const shift = turned(state.shift, state.rotationDeg);
  state.zero = pointOf((axis) => shift[axis] + state.origin[axis] + state.toolOffset[axis] + 0);
}

/** The block's axis words, and `others` where it has none. */
export function axisWords({ unitMm }: State, block: Block, others: Point): Point {
  return pointOf((axis) => (block.has(AXIS_WORD[axis]) ? block.values[AXIS_WORD[axis]] * unitMm + 0 : others[axis]));
}

/** Where the block's axis words lead, in machine coordinates. */
export function targetOf(state: State, block: Block): Point {
  const { words, values } = block;
  if (words & POLAR_WORDS) return polarTarget(state, block);
  if (state.incremental) return advanced(state, turned(axisWords(state, block, ZERO), state.rotationDeg));
  if (state.rotationDeg !== 0 && words & PLANAR_WORDS) {
    return toMachine(state, axisWords(state, block, toWork(state, state)));
  }
  const { unitMm, zero } = state;
  if (state.lost !== ZERO && words & AXIS_WORDS)
    state.lost = pointOf((axis) => (block.has(AXIS_WORD[axis]) ? 0 : state.lost[axis]));
  if ((words & AXIS_WORDS) === AXIS_WORDS) state.lost = ZERO;
  return {
    x: words & (1 << X) ? values[X] * unitMm + zero.x : state.x,
    y: words & (1 << Y) ? values[Y] * unitMm + zero.y : state.y,
    z: words & (1 << Z) ? values[Z] * unitMm + zero.z : state.z,
  };
}

/** Compensated summation: each step takes up what rounding dropped from the last, so that millions do not drift. */
function advanced(state: State, step: Point): Point {
  const { x, y, z, lost } = state;
  const [dx, dy, dz] = [step.x && step.x + lost.x, step.y && step.y + lost.y, step.z && step.z + lost.z];
  const to = { x: x + dx, y: y + dy, z: z + dz };
  state.lost = {
    x: dx ? dx - (to.x - x) : lost.x,
    y: dy ? dy - (to.y - y) : lost.y,
    z: dz ? dz - (to.z - z) : lost.z,
  };
  return to;
}

/** `@` and `^` are the distance and the angle from work zero, in the XY plane. */
function polarTarget(state: State, block: Block): Point {
  const at = block.has(RADIUS) ? "@" : "^";
  if (block.words & PLANAR_WORDS) {
    throw new Refusal(
      "conflicting-words",
      "The polar words @ and ^ cannot be used together with X or Y.",
      "Give the point either with X and Y, or with @ and ^.",
      at,
    );
  }
  if (state.plane.code !== "G17") {
    throw new Refusal(
      "wrong-mode",
      "Polar words work in the XY plane alone.",
      "For a point in XY, put G17 before them, and the present plane after. For any other, give X, Y and Z.",
      at,
    );
  }
  const { x, y, z } = toWork(state, state);
  const { incremental, unitMm } = state;
  if (x === 0 && y === 0 && (incremental || !block.has(ANGLE))) {
    const hint = "Move away from it first, or give both @ and ^ in G90.";
    throw new Refusal("invalid-value", "The tool is at work zero, which has no angle.", hint, at);
  }
  const apply = (letter: number, unit: number, now: number): number =>
    block.has(letter) ? block.values[letter] * unit + (incremental ? now : 0) : now;
  const radius = apply(RADIUS, unitMm, Math.hypot(x, y));
  const angle = apply(ANGLE, RAD_PER_DEG, Math.atan2(y, x));
  return toMachine(state, { x: radius * Math.cos(angle), y: radius * Math.sin(angle), z: apply(Z, unitMm, z) });
}

/** By how much the position in the state's work system exceeds the block's axis words, along the machine's axes. */
export function positionError(state: State, block: Block): Point {
  const now = toWork(state, state);
  const wanted = axisWords(state, block, now);
  return turned(
    pointOf((axis) => now[axis] - wanted[axis]),
    state.rotationDeg,
  );
}
