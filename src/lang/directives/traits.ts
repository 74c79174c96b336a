// What the planner, a restart, a session and lint need to know of a record. Whatever is left out takes the safe choice.
import { AXES, type Axis } from "../axes.js";

/** Whatever its devices, a machine lacks these unless mprog's own servo runs it. */
export const SERVO_ONLY = ["servo", "filters", "handover", "pulses"] as const;

/** `lint/capabilities.ts` says which machines have each of these. */
export type Capability =
  | (typeof SERVO_ONLY)[number]
  | ("coarseGains" | "fineGains" | "ramps" | "learning" | "rawLaser" | "outputs" | "queuedOutputs")
  | ("piezo" | "voltagePiezo" | "sensor" | "everySensor" | "air" | "material" | "spindle" | "mist" | "flood");

export interface Traits {
  /** What it leaves in force, such as `notch X`, until a later record sets the same. Setting `a` also sets `a/b`. */
  sets: readonly string[];
  /** Left out, the tool stops for it. With `wait` it also takes a time that is not known beforehand. */
  timing?: "at-speed" | "with-next-move" | "wait";
  /** What devices must have for it, each with what they could not do without. Left out, all devices refuse it. */
  needs?: Partial<Record<Capability, string>>;
  /** When a restart runs it, if its line is skipped. Left out, before the approach, or never if it sets nothing. */
  restart?: "before-descent" | "after-approach";
  /** It may come before the wait at a program's start, in which the screws take up their lost motion. */
  preliminary?: boolean;
  /** A session gives `planning` to the planner of each later command, and forgets an `output` after a stop. */
  session?: "planning" | "output";
}

export const USUAL_NEEDS: NonNullable<Traits["needs"]> = { servo: "run this line" };

/** For `sets`: one name for each axis of the record, or one for each of the `parts` on each axis. */
export function onAxes({ axes = AXES }: { axes?: readonly Axis[] }, name: string, parts = [""]): string[] {
  return axes.flatMap((axis) => parts.map((part) => `${name} ${axis}${part}`));
}

/** For `onAxes`: the parts that have a value. */
export function given(values: Record<string, number | undefined>): string[] {
  return Object.keys(values).flatMap((name) => (values[name] === undefined ? [] : `/${name}`));
}
