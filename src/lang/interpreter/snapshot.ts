import type { Snapshot } from "../program.js";
import { plainName } from "../syntax/lexer.js";
import { toWork } from "./coordinates.js";
import { readNamed, readNumbered } from "./evaluate.js";
import { WORK_SYSTEMS } from "./offsets.js";
import type { Context, State } from "./state.js";

export function modesIn(state: State): string[] {
  const { cutter } = state;
  return [
    state.motion,
    state.plane.code,
    state.unitMm === 1 ? "G21" : "G20",
    state.incremental ? "G91" : "G90",
    state.inverseTime ? "G93" : "G94",
    WORK_SYSTEMS[state.system - 1],
    cutter ? (cutter.side > 0 ? "G41" : "G42") : "G40",
  ];
}

export function snapshotOf(context: Context): Snapshot {
  const { state } = context;
  const { x, y, z } = state;
  return {
    positionMm: { x, y, z },
    workMm: toWork(state, state),
    modes: modesIn(state),
    mode: state.mode,
    feedMmPerMin: state.feedMmPerMin,
    heldRecords: context.output.length,
    parameter(name) {
      if (name.startsWith("#<")) return readNamed(context, plainName(name.slice(2, -1)));
      return readNumbered(context, Number(name.slice(1)));
    },
  };
}
