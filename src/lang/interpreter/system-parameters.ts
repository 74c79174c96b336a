// The parameters that show the interpreter's own state. A program can read them, and cannot set them.
import { type LinePart, Refusal } from "../refusal.js";
import { toWork } from "./coordinates.js";
import { type Context, type Coordinate, COORDINATES, type State } from "./state.js";

type Reader = (context: Context) => number | boolean;
type AxisReader = (state: State, axis: Coordinate) => number;

const WORK_SYSTEMS = [540, 550, 560, 570, 580, 590, 591, 592, 593];
/** The axes that mprog lacks stand at zero, as on a LinuxCNC machine without them. */
const OTHER_AXES = "abcuvw";

const position: AxisReader = (state, axis) => toWork(state, state)[axis] / state.unitMm;
const machinePosition: AxisReader = (state, axis) => state[axis] / state.unitMm;

function along(axis: Coordinate, read: AxisReader): Reader {
  return ({ state }) => read(state, axis);
}

export const SYSTEM_NAMES: ReadonlyMap<string, Reader> = new Map(
  Object.entries<Reader>({
    ...Object.fromEntries(COORDINATES.map((axis) => [`_${axis}`, along(axis, position)])),
    ...Object.fromEntries(COORDINATES.map((axis) => [`_abs_${axis}`, along(axis, machinePosition)])),
    ...Object.fromEntries(["_", "_abs_"].flatMap((stem) => [...OTHER_AXES].map((axis) => [stem + axis, () => 0]))),
    _line: ({ sourceLine }) => sourceLine,
    _motion_mode: ({ state }) => 10 * Number(state.motion.slice(1)),
    _plane: ({ state }) => 10 * Number(state.plane.code.slice(1)),
    _ccomp: ({ state }) => (state.cutter ? (state.cutter.side > 0 ? 410 : 420) : 400),
    _metric: ({ state }) => state.unitMm === 1,
    _imperial: ({ state }) => state.unitMm !== 1,
    _metric_machine: () => true,
    _absolute: ({ state }) => !state.incremental,
    _incremental: ({ state }) => state.incremental,
    _inverse_time: ({ state }) => state.inverseTime,
    _units_per_minute: ({ state }) => !state.inverseTime,
    _units_per_rev: () => false,
    _coord_system: ({ state }) => WORK_SYSTEMS[state.system - 1],
    _tool_offset: ({ state }) => COORDINATES.some((axis) => state.toolOffset[axis] !== 0),
    _retract_r_plane: ({ state }) => state.retractToR,
    _retract_old_z: ({ state }) => !state.retractToR,
    _spindle_rpm_mode: () => true,
    _spindle_css_mode: () => false,
    _ijk_absolute_mode: ({ state }) => state.absoluteCenters,
    _lathe_diameter_mode: ({ state }) => state.diameters,
    _lathe_radius_mode: ({ state }) => !state.diameters,
    _spindle_on: ({ state }) => state.spindle !== "off",
    _spindle_cw: ({ state }) => state.spindle === "cw",
    _mist: ({ state }) => state.mist,
    _flood: ({ state }) => state.flood,
    _feed: ({ state }) => state.feedMmPerMin / state.unitMm,
    _rpm: ({ state }) => state.rpm,
    _current_tool: ({ state }) => state.tool,
    _selected_tool: ({ state }) => state.selectedTool ?? -1,
    _call_level: ({ parameters }) => parameters.callLevel,
    _value: ({ parameters }) => parameters.returned ?? 0,
    _value_returned: ({ parameters }) => parameters.returned !== undefined,
  }),
);

/** Nine numbers in a row, one for each of LinuxCNC's axes. */
function perAxis(first: number, read: AxisReader): [number, Reader][] {
  const readers = [...COORDINATES.map((axis) => along(axis, read)), ...[...OTHER_AXES].map(() => () => 0)];
  return readers.map((reader, i) => [first + i, reader]);
}

/** As in LinuxCNC, positions are in the program's units, and the sizes of tools in the machine's. */
export const SYSTEM_NUMBERS: ReadonlyMap<number, Reader> = new Map<number, Reader>([
  ...perAxis(5021, machinePosition),
  ...perAxis(5081, (state, axis) => state.toolOffset[axis]),
  [5400, ({ state }) => state.tool],
  ...perAxis(5401, (state, axis) => state.tools.get(state.tool)?.offsetMm[axis] ?? 0),
  [5410, ({ state }) => 2 * (state.tools.get(state.tool)?.radiusMm ?? 0)],
  ...perAxis(5420, position),
]);

const NO_PROBE = "A program never depends on a measurement. Measure first, and set a parameter to the result.";

const LACKING_NUMBERS: [first: number, last: number, meaning: string, hint: string][] = [
  [5001, 5009, "Fanuc's end of the last move", "Here that is #5420 to #5422, or #<_x>, #<_y> and #<_z>."],
  [5041, 5049, "Fanuc's work position", "Here that is #5420 to #5422, or #<_x>, #<_y> and #<_z>."],
  [5061, 5070, "the result of probing", NO_PROBE],
  [5399, 5399, "the input that M66 read", NO_PROBE],
  [5411, 5413, "a lathe tool's angle or orientation", "Put its value in a parameter of your own."],
  [5600, 5601, "the state of a tool changer", NO_PROBE],
];

const LACKING_NAMES =
  /^_(v(major|minor)|task|remap_level|(current|selected)_pocket|(speed|feed)_override|adaptive_feed|feed_hold|(ini|hal)\[.*)$/;

/** For a number that is kept for the system, and that neither mprog nor the program has given a value. */
export function lackingNumber(index: number, at: LinePart): Refusal {
  const known = LACKING_NUMBERS.find(([first, last]) => index >= first && index <= last);
  const message = `#${index} is ${known?.[2] ?? "a system parameter"}, which mprog lacks.`;
  const hint =
    known?.[3] ?? "docs/language.md lists those that it has. For your own values, use #1 to #5000 or named parameters.";
  return new Refusal("invalid-parameter", message, hint, at);
}

export function lackingName(name: string, at: LinePart): Refusal | undefined {
  if (!LACKING_NAMES.test(name)) return undefined;
  const hint = "Put the value that it has on that machine in a parameter of your own.";
  return new Refusal("undefined-parameter", `#<${name}> is a parameter of LinuxCNC that mprog lacks.`, hint, at);
}
