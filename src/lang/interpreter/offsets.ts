// Work systems, the G52 and G92 shift, and the stored positions. None of them moves the tool.
import type { Point } from "../ir.js";
import { Refusal } from "../refusal.js";
import { AXIS_WORDS, type Block, L, P, R } from "./block.js";
import { invalidWord, required, wholeWord } from "./check-block.js";
import { axisWords, pointOf, positionError, toWork, updateZero } from "./coordinates.js";
import { originParameter, rotationParameter, STORED } from "./parameters.js";
import { type Context, COORDINATES, refuseWithCutter, type State, ZERO } from "./state.js";
import { setToolEntry } from "./tools.js";

export const WORK_SYSTEMS = ["G54", "G55", "G56", "G57", "G58", "G59", "G59.1", "G59.2", "G59.3"];

export function storedPoint({ parameters }: Context, first: number): Point {
  return pointOf((_, i) => parameters.numbered[first + i]);
}

export function storePoint({ parameters }: Context, first: number, point: Point): void {
  COORDINATES.forEach((axis, i) => parameters.setNumbered(first + i, point[axis]));
}

export function selectSystem(context: Context, system: number): void {
  if (system === context.state.system) return;
  refuseWithCutter(context.state, WORK_SYSTEMS[system - 1]);
  context.parameters.setNumbered(STORED.system, system);
  loadSystem(context, system);
}

export function loadSystem(context: Context, system: number): void {
  const { state, parameters } = context;
  state.system = system;
  state.origin = storedPoint(context, originParameter(system));
  state.rotationDeg = parameters.numbered[rotationParameter(system)];
  updateZero(state);
}

/** G10. */
export function setTableEntry(context: Context, block: Block): void {
  required(block, L, "G10", "which says what to set");
  required(block, P, "G10", "the number of the work system or the tool");
  const kind = wholeWord(block, L);
  if (kind === 2 || kind === 20) setOrigin(context, block, kind === 20);
  else if (kind === 1 || kind === 10 || kind === 11) setToolEntry(context, block, kind);
  else throw invalidWord(block, L, "2 or 20 for a work system, or 1, 10 or 11 for a tool");
}

export function setOrigin(context: Context, block: Block, byPosition: boolean): void {
  const { state, parameters } = context;
  const system = wholeWord(block, P, 0, WORK_SYSTEMS.length) || state.system;
  if (system === state.system) refuseWithCutter(state, "G10");
  if (block.has(R) && byPosition) {
    throw new Refusal("unused-word", "G10 L20 sets no rotation.", "Set R with G10 L2.", "R");
  }
  if (block.has(R)) parameters.setNumbered(rotationParameter(system), block.values[R]);

  let origin = storedPoint(context, originParameter(system));
  if (byPosition) {
    const error = positionError(stateIn(context, system), block);
    origin = pointOf((axis) => origin[axis] + error[axis]);
  } else origin = axisWords(state, block, origin);
  storePoint(context, originParameter(system), origin);
  if (system === state.system) loadSystem(context, system);
}

/** The state as it would be with that work system selected. */
function stateIn(context: Context, system: number): State {
  const there = { ...context.state };
  loadSystem({ ...context, state: there, parameters: context.parameters }, system);
  return there;
}

/** G52 and the G92 family, which share one shift. */
export function setShift(context: Context, block: Block, code: string): void {
  const { state } = context;
  refuseWithCutter(state, code);
  if (code === "G52" || code === "G92") {
    if ((block.words & AXIS_WORDS) === 0) {
      throw new Refusal("missing-word", `${code} needs an axis word.`, `Write it as in ${code} X0.`, code);
    }
    const now = toWork(state, state);
    const given = axisWords(state, block, code === "G52" ? state.shift : now);
    const shift = code === "G52" ? given : pointOf((axis) => state.shift[axis] + (now[axis] - given[axis]));
    storePoint(context, STORED.shift, shift);
  } else if (code === "G92.1") storePoint(context, STORED.shift, ZERO);
  switchShift(context, code !== "G92.1" && code !== "G92.2");
}

/** Applies the stored shift, or suspends it. */
export function switchShift(context: Context, on: boolean): void {
  context.state.shift = on ? storedPoint(context, STORED.shift) : ZERO;
  context.parameters.setNumbered(STORED.shiftOn, Number(on));
  updateZero(context.state);
}
