// M70 to M73, with which a subroutine leaves its caller's modes as it found them.
import { Refusal } from "../refusal.js";
import { updateZero } from "./coordinates.js";
import { endCutter } from "./cutter.js";
import { setCoolant, setPath, setSpindle } from "./events.js";
import { selectSystem, switchShift } from "./offsets.js";
import { STORED } from "./parameters.js";
import { type Context, refuseWithCutter, type State } from "./state.js";

/** Each level of calls has its own. */
export interface SavedModes {
  saved?: State & { shiftOn: boolean };
  restoresOnReturn?: boolean;
}

/** The motion mode is not among them. */
const SIMPLE_MODES = [
  ...["plane", "unitMm", "incremental", "absoluteCenters", "inverseTime", "diameters", "retractToR"],
  ...["feedMmPerMin", "rpm", "toolOffset"],
] as const as (keyof State)[];

export function saveOrRestore(context: Context, level: SavedModes, code: string): void {
  if (code === "M72") return restoreModes(context, level);
  level.saved = code === "M71" ? undefined : { ...context.state, shiftOn: isShiftOn(context) };
  // A later M70 changes what is restored, not whether it is.
  level.restoresOnReturn ||= code === "M73";
}

function isShiftOn({ parameters }: Context): boolean {
  return parameters.numbered[STORED.shiftOn] !== 0;
}

export function restoreModes(context: Context, { saved }: SavedModes): void {
  const { state } = context;
  if (!saved) {
    const hint = "Put an M70 before it, in the same subroutine.";
    throw new Refusal("wrong-mode", "M72 finds no saved modes.", hint, "M72");
  }
  const switchesCutter = state.cutter?.side !== saved.cutter?.side;
  if (switchesCutter) endCutter(state);
  const switchesShift = isShiftOn(context) !== saved.shiftOn;
  if (state.plane !== saved.plane || state.toolOffset !== saved.toolOffset || switchesShift) {
    refuseWithCutter(state, "M72");
  }
  selectSystem(context, saved.system);
  // Whether the shift is on is a mode; its size is not.
  if (switchesShift) switchShift(context, saved.shiftOn);
  if (switchesCutter) state.cutter = saved.cutter && { ...saved.cutter, held: undefined };

  const changesSpeed = state.rpm !== saved.rpm && saved.spindle !== "off";
  Object.assign(state, Object.fromEntries(SIMPLE_MODES.map((name) => [name, saved[name]])));
  updateZero(state);
  if (state.path !== saved.path) setPath(context, saved.path);
  if (changesSpeed || state.spindle !== saved.spindle) setSpindle(context, saved.spindle);
  if (state.mist !== saved.mist || state.flood !== saved.flood) setCoolant(context, saved.mist, saved.flood);
}
