// What a program's lines leave behind for the next. Its members are replaced, never changed in place, so that a
// shallow copy can take back a refused block.
import type { ControlPoint } from "../../models/spline.js";
import type { WarningCode } from "../diagnostic-codes.js";
import type { LoadedForm } from "../form-table.js";
import type { IrRecord, Mode, Motion, Point, RecordOf } from "../ir.js";
import { type LinePart, Refusal } from "../refusal.js";
import { I, J, K, X, Y, Z } from "./block.js";
import type { Parameters, StoredParameters } from "./parameters.js";

export type Coordinate = keyof Point;

export const ZERO: Point = { x: 0, y: 0, z: 0 };
export const COORDINATES = ["x", "y", "z"] as const;
export const AXIS_WORD = { x: X, y: Y, z: Z };
export const CENTER_WORD = { x: I, y: J, z: K };
export const MM_PER_INCH = 25.4;

/** Counter-clockwise turns from `u` to `v`, seen from positive `normal`. */
export interface Plane {
  code: string;
  name: RecordOf<"arc">["plane"];
  u: Coordinate;
  v: Coordinate;
  normal: Coordinate;
}

export const PLANES: Record<string, Plane> = {
  G17: { code: "G17", name: "xy", u: "x", v: "y", normal: "z" },
  G18: { code: "G18", name: "zx", u: "z", v: "x", normal: "y" },
  G19: { code: "G19", name: "yz", u: "y", v: "z", normal: "x" },
};

export interface Tool {
  lengthMm: number;
  radiusMm: number;
}

export interface ToolEntry {
  offsetMm: Point;
  radiusMm: number;
}

/** The words of a canned cycle that carry over to the next hole, as they were written. */
export interface CycleWords {
  depth: number;
  retract: number;
  peck: number;
  dwellSeconds: number;
  /** The level at which this series of holes began. */
  startLevel: number;
}

export interface Cutter {
  /** 1 keeps the tool to the left of the path, and -1 to the right. */
  side: 1 | -1;
  radiusMm: number;
  /** The last move in the plane. It is held back, with all that follows it, since the next may move its end. */
  held?: HeldMove;
}

export interface HeldMove {
  record: Motion;
  from: { u: number; v: number };
  /** As programmed: the move's heading if it is straight, or the angle that it sweeps. */
  heading?: { u: number; v: number };
  sweepRad?: number;
}

/** What the lines since a G5.2 have given. */
export interface OpenNurbs {
  sourceLine: number;
  order: number;
  /** The control points, from the last back to the curve's start. */
  last: { point: Required<ControlPoint>; before?: OpenNurbs["last"] };
  count: number;
  /** The last F, for G93. */
  perMinute?: number;
}

export interface State extends Point {
  // x, y and z are the programmed position, in machine coordinates.
  /** What rounding has dropped from a run of relative moves. */
  lost: Point;
  motion: string;
  plane: Plane;
  /** The worth of a bare length. */
  unitMm: number;
  incremental: boolean;
  absoluteCenters: boolean;
  inverseTime: boolean;
  diameters: boolean;
  retractToR: boolean;
  feedMmPerMin: number;
  path: Pick<RecordOf<"path">, "control" | "toleranceMm">;
  mode: Mode;

  // machine = turned(work + shift) + origin + toolOffset
  system: number;
  origin: Point;
  rotationDeg: number;
  shift: Point;
  toolOffset: Point;
  /** The machine coordinates of work zero. */
  zero: Point;

  spindle: RecordOf<"spindle">["direction"];
  rpm: number;
  mist: boolean;
  flood: boolean;
  selectedTool?: number;
  tool: number;
  tools: ReadonlyMap<number, ToolEntry>;

  cycle?: CycleWords;
  cutter?: Cutter;
  nurbs?: OpenNurbs;
  /** The I and J that carry on from the last G5, as they would be written. */
  handle?: readonly [number, number];
  /** After G40 the tool still stands beside the programmed position, until a straight move. */
  offPath: boolean;
  /** How many scans and trains of pulses have begun. */
  scans: number;
  form?: LoadedForm;
}

/** All that one text can leave for the next. It is never changed. */
export interface Memory {
  readonly state: Readonly<State>;
  readonly parameters: StoredParameters;
  /** By M70, outside any subroutine. */
  readonly saved?: State & { shiftOn: boolean };
  /** The text of each, by its label. */
  readonly subroutines: ReadonlyMap<string, string>;
}

export function initialState(tools: ReadonlyMap<number, Tool> = new Map()): State {
  return {
    x: 0,
    y: 0,
    z: 0,
    lost: ZERO,
    motion: "G80",
    plane: PLANES.G17,
    unitMm: 1,
    incremental: false,
    absoluteCenters: false,
    inverseTime: false,
    diameters: false,
    retractToR: true,
    feedMmPerMin: 0,
    path: { control: "blend" },
    mode: "coupled",
    system: 1,
    origin: ZERO,
    rotationDeg: 0,
    shift: ZERO,
    toolOffset: ZERO,
    zero: ZERO,
    spindle: "off",
    rpm: 0,
    mist: false,
    flood: false,
    selectedTool: undefined,
    tool: 0,
    tools: new Map(
      [...tools].map(([number, { lengthMm, radiusMm }]) => [number, { offsetMm: { ...ZERO, z: lengthMm }, radiusMm }]),
    ),
    cycle: undefined,
    cutter: undefined,
    nurbs: undefined,
    handle: undefined,
    offPath: false,
    scans: 0,
    form: undefined,
  };
}

/** What executing a line works on. */
export interface Context {
  readonly state: State;
  readonly parameters: Parameters;
  /** The records that are not yet handed on. */
  readonly output: IrRecord[];
  readonly sourceLine: number;
  /** As the listener asks. */
  readonly everySpeedWord?: boolean;
  warn(code: WarningCode, message: string, hint: string, at?: LinePart): void;
}

export function refuseWithCutter(state: State, code: string): void {
  if (!state.cutter) return;
  const hint = "Put it before the G41 or G42, or after the G40 that ends the contour.";
  throw new Refusal("wrong-mode", `${code} cannot be used with cutter compensation on.`, hint, code);
}

/** LinuxCNC would drop the curve without a word, or shift it by a change of units or offsets. */
export function refuseInNurbs({ nurbs }: State, what: string, at?: string): void {
  if (!nurbs) return;
  const message = `${what} comes before the G5.3 of the curve that starts on line ${nurbs.sourceLine}.`;
  throw new Refusal("unclosed-spline", message, "Put G5.3 after the curve's last control point, before this.", at);
}

/** `message` says what a rotated work system cannot hold. */
export function refuseRotated({ rotationDeg }: State, message: string, at?: LinePart): void {
  if (rotationDeg === 0) return;
  const hint =
    "Write it as G1 moves, or mount the part square to the axes. If you only cleared the rotation R, the cut would lie at the wrong angle on the part.";
  throw new Refusal("unsupported-feature", message, hint, at);
}
