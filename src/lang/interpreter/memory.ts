// What the interpreter knows between two programs, and the changes that come from outside any program.
import type { Point } from "../ir.js";
import { Block } from "./block.js";
import { pointOf } from "./coordinates.js";
import { loadSystem, setOrigin } from "./offsets.js";
import { Parameters, STORED } from "./parameters.js";
import { AXIS_WORD, type Context, COORDINATES, initialState, type Memory, type Tool, ZERO } from "./state.js";

/** That of a machine at zero that has run nothing. */
export function freshMemory(tools?: ReadonlyMap<number, Tool>): Memory {
  return { state: initialState(tools), parameters: new Parameters().stored(), subroutines: new Map() };
}

/** A copy, as `change` leaves it. */
export function changed(memory: Memory, change: (context: Context) => void): Memory {
  const [state, parameters] = [{ ...memory.state }, new Parameters(memory.parameters)];
  change({ state, parameters, output: [], sourceLine: 0, warn() {} });
  return { ...memory, state, parameters: parameters.stored() };
}

/** The tool has come to rest here by other means than the program, so no contour, curve or series of holes goes on. */
export function placedAt(memory: Memory, { x, y, z }: Point): Memory {
  const ended = { cutter: undefined, offPath: false, cycle: undefined, nurbs: undefined, handle: undefined };
  return { ...memory, state: { ...memory.state, ...ended, x, y, z, lost: ZERO } };
}

/** For a file. Offsets, tools and parameters stay, and so does whatever is switched on. */
export function inDefaultModes(memory: Memory): Memory {
  const { x, y, z, shift, toolOffset, spindle, rpm, mist, flood, selectedTool, tool, tools } = memory.state;
  const kept = { x, y, z, shift, toolOffset, spindle, rpm, mist, flood, selectedTool, tool, tools };
  const state = { ...initialState(), ...kept };
  return afterProgramEnd({ state, parameters: memory.parameters, subroutines: memory.subroutines });
}

/** M2 and M30 return to G17, G54, G90 and G94, as in LinuxCNC. */
export function afterProgramEnd(memory: Memory): Memory {
  const { plane, system, incremental, inverseTime } = initialState();
  return changed(memory, (context) => {
    if (context.state.inverseTime) context.state.feedMmPerMin = 0;
    Object.assign(context.state, { plane, system, incremental, inverseTime });
    context.parameters.setNumbered(STORED.system, system);
    loadSystem(context, system);
  });
}

/** As `G10 L20 P0` with the tool at `machineMm`, but in millimetres and as a radius whatever the modes. */
export function withWorkPosition(memory: Memory, machineMm: Point, workMm: Partial<Point>): Memory {
  return changed(memory, (context) => {
    const { state } = context;
    const [programmed, { unitMm }] = [pointOf((axis) => state[axis]), state];
    const block = new Block();
    for (const axis of COORDINATES) {
      if (workMm[axis] === undefined) continue;
      block.words |= 1 << AXIS_WORD[axis];
      block.values[AXIS_WORD[axis]] = workMm[axis];
    }
    Object.assign(state, machineMm, { unitMm: 1 });
    setOrigin(context, block, true);
    Object.assign(state, programmed, { unitMm });
  });
}
