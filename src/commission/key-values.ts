// Values as a machine file has them.
import type { PiezoMode, Stiction } from "../machine/axis.js";
import { significant } from "../models/digits.js";
import type { Keys } from "./context.js";

export const hertz = (value: number): string => `${significant(value, 4)} Hz`;
export const percent = (share: number, digits = 3): string => `${significant(100 * share, digits)} %`;
export const microseconds = (seconds: number): string => `${significant(1e6 * seconds, 3)} us`;
export const voltsPerMs = (voltsPerS: number): string => `${significant(voltsPerS / 1000)} V/ms`;
/** To a hundredth of a nanometre, or four digits. */
export const nanometres = (mm: number): string => `${significant(Math.round(1e8 * mm) / 100, 4)} nm`;

export function stictionKeys({ share, mmPerS }: Stiction): Keys {
  return { share: percent(share), speed: `${significant(mmPerS)} mm/s` };
}

export function modeKeys({ resonanceHz, dampingRatio, share }: PiezoMode): Keys {
  return { frequency: hertz(resonanceHz), damping: significant(dampingRatio), share: percent(share) };
}

/** An empty list is written only to replace one that the sheet has. */
export function listToWrite<T>(list: T[], stated?: readonly unknown[]): T[] | undefined {
  return list.length > 0 || stated ? list : undefined;
}
