// The flags of the commands that run something, and the parsers of their values.
import { InvalidArgumentError } from "commander";
import { AXES, type Axis } from "../lang/ir.js";
import type { RigKind } from "../lint/rule.js";
import type { Machine } from "../machine/machine.js";

export interface RunFlags {
  seed?: number;
  trace?: string;
  traceEvery?: number;
  report?: string;
  capture?: string;
  profile?: string;
  rig?: string;
  yes?: boolean;
  home?: boolean;
  wireLog?: string;
  step?: boolean;
  optionalStop?: boolean;
}

/** A parser for an option that takes a whole number. */
export function wholeNumber(least: number, most = 2 ** 31 - 1): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? NaN : Number(text);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

/** A parser for an option that may be given several times. */
export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

export function parseAxis(text: string): Axis {
  const axis = AXES.find((name) => name === text.toUpperCase());
  if (axis) return axis;
  throw new InvalidArgumentError("Give X, Y or Z.");
}

export function rigKindOf(machine: Machine, flags: RunFlags): RigKind {
  return flags.rig === undefined ? machine.rig : "module";
}
