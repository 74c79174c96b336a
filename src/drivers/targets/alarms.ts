import type { Channel } from "../../machine/devices.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";

/** Bits of a device's status word, with what they mean, to follow "reports". */
export type Alarm = readonly [mask: number, code: Fault["code"], reason: string];

/** Tells all that are set, under the code of the first. */
export function alarmOf(alarms: readonly Alarm[], bits: number, { name }: Channel, link: Link): Fault | undefined {
  const set = alarms.filter(([mask]) => bits & mask);
  if (set.length === 0) return undefined;
  return new Fault(set[0][1], `The ${name} stage of ${link.name} reports ${set.map((it) => it[2]).join(", and ")}.`);
}
