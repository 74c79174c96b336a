// Values as a machine file has them.
import type { Stiction } from "../../machine/axis.js";
import { significant } from "../../models/digits.js";
import type { Keys } from "../context.js";

export const hertz = (value: number): string => `${significant(value, 4)} Hz`;
export const percent = (share: number): string => `${significant(100 * share, 3)} %`;
export const microseconds = (seconds: number): string => `${significant(1e6 * seconds, 3)} us`;
/** To a hundredth of a nanometre, or four digits. */
export const nanometres = (mm: number): string => `${significant(Math.round(1e8 * mm) / 100, 4)} nm`;

export function stictionKeys({ share, mmPerS }: Stiction): Keys {
  return { share: percent(share), speed: `${significant(mmPerS)} mm/s` };
}

/** An empty list is written only to replace one that the sheet has. */
export function listToWrite<T>(list: T[], stated?: readonly unknown[]): T[] | undefined {
  return list.length > 0 || stated ? list : undefined;
}
