// What a device can tell of itself, from which `mprog init` writes a machine file. What it cannot tell is left out.
import type { Role } from "./devices.js";

/** Stands for a value that the user has yet to give. A machine file with one is refused at that line. */
export const UNFILLED = "?";

/** As they are to stand in the machine file, such as `{ loop: "own", stroke: "100 um" }`. */
export type StatedKeys = Record<string, string | number | boolean | readonly (number | string)[]>;

export interface Description {
  identity: string;
  /** Of the device's own table. */
  keys?: StatedKeys;
  /** Those of its keys that only the user can know, each with where to find its value. */
  unknown?: Record<string, string>;
  /** Keys elsewhere in the machine file, by their whole path, such as `laser.resolution`. */
  elsewhere?: { keys?: StatedKeys; unknown?: Record<string, string> };
  /** What was assumed, as sentences for the machine file. */
  notes?: readonly string[];
  channels: readonly ChannelDescription[];
}

export interface ChannelDescription {
  role: Role;
  channel: number | string;
  /** Only where the device's own set-up leaves no choice. */
  axis?: "X" | "Y" | "Z";
  /** The stage's name, if the device knows it. */
  model?: string;
  /** Of a coarse stage, in its own coordinates. A device that does not know its scale tells them in steps. */
  motion?: {
    unit: "mm" | "step";
    travel?: readonly [low: number, high: number];
    speed?: number;
    acceleration?: number;
  };
  /** Never a guess. It goes into the role's `step` or `steps_per_mm`, whichever its definition has. */
  stepsPerMm?: number;
  /** The other keys of the role's table. */
  keys?: StatedKeys;
  /** The keys of the role's table that only the user can know, each with where to find its value. */
  unknown?: Record<string, string>;
}
