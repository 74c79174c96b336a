// What carries over from one command of a session to the next, and the changes to it that need no program.
import { resolve } from "node:path";
import { freshMemory, placedAt, withWorkPosition } from "../lang/interpreter/memory.js";
import { type Memory, ZERO } from "../lang/interpreter/state.js";
import type { IrRecord, Point } from "../lang/ir.js";
import type { RigKind } from "../lint/rule.js";
import type { Machine } from "../machine/machine.js";
import { isSame } from "../runtime/approach.js";
import { type PiezoState, PIEZOS_CENTRED } from "../runtime/piezo-state.js";
import type { Tables } from "../runtime/tables.js";
import { isOutput, type RetainedSetting } from "./retained-settings.js";
import type { ByAxis } from "./types.js";

export interface Setup {
  machine: Machine;
  rig: RigKind;
  /** Where relative paths start. */
  folder: string;
}

/** Never changed, and no larger after many commands than after a few. */
export interface RetainedState {
  readonly memory: Memory;
  /** Where the plan rests. After G40 that is beside the programmed position, until the next move. */
  readonly positionMm: Point;
  readonly piezoState: PiezoState;
  readonly settings: readonly RetainedSetting[];
  /** What the machine file names, and was read when it was first needed. Absent until its `load`s have run. */
  readonly machineTables?: Tables;
  /** The rules that have had their say about the machine's state. */
  readonly warned: ReadonlySet<string>;
  /** The last file, if it was cut short, and where it began. Its relative moves count from there in a restart. */
  readonly unfinished?: { file: string; fromMm: Point };
}

export async function initialRetained({ machine, folder }: Setup, offsetsFile?: string): Promise<RetainedState> {
  let memory = freshMemory(machine.tools);
  if (offsetsFile !== undefined) {
    const { readOffsets } = await import("../machine/offsets-file.js");
    memory = readOffsets(resolve(folder, offsetsFile), machine.tools);
  }
  return { memory, positionMm: ZERO, piezoState: PIEZOS_CENTRED, settings: [], warned: new Set() };
}

export async function saveOffsets({ memory }: RetainedState, file: string, { folder }: Setup): Promise<void> {
  const { writeOffsets } = await import("../machine/offsets-file.js");
  writeOffsets(resolve(folder, file), memory);
}

/** After a reset or homing. The outputs are off. */
export function movedTo(before: RetainedState, planMm: Point): RetainedState {
  const piezoState = isSame(planMm, before.positionMm) ? before.piezoState : PIEZOS_CENTRED;
  return madeSafe({ ...before, memory: placedAt(before.memory, planMm), positionMm: { ...planMm }, piezoState });
}

export function madeSafe(before: RetainedState): RetainedState {
  const { memory, settings } = before;
  const state = { ...memory.state, spindle: "off", mist: false, flood: false } as const;
  return { ...before, memory: { ...memory, state }, settings: settings.filter((setting) => !isOutput(setting)) };
}

/** As `G10 L20 P0`. */
export function touchedOff(before: RetainedState, { X: x, Y: y, Z: z }: ByAxis): RetainedState {
  return { ...before, memory: withWorkPosition(before.memory, before.positionMm, { x, y, z }) };
}

/** For a new follower. A request of `records` takes them, with the tables as they were read. */
export function settingsInForce({ settings }: RetainedState): IrRecord[] {
  return settings.map(({ record }) => record);
}
