// The options of the commands that run something, on the simulator or on a rig.
import { type Command, InvalidArgumentError, Option } from "commander";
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

export function addFormatOption(command: Command): Command {
  return command.addOption(
    new Option("--format <format>", "form of the result").choices(["text", "json"]).default("text"),
  );
}

export function addSeedOption(command: Command): Command {
  return command.option(
    "--seed <n>",
    "picks the simulator's noise and drift (default: 1)",
    wholeNumber(0, 2 ** 32 - 1),
  );
}

function captureName(text: string): string {
  if (/\.(csv|h5|hdf5|nxs)$/i.test(text)) return text;
  throw new InvalidArgumentError("End the name in .csv, or in .h5 for NeXus HDF5.");
}

export function addRecordingOptions(command: Command): Command {
  return command
    .option("--trace <file.csv>", "write a row for each servo tick")
    .option("--trace-every <n>", "keep only every nth row of the trace", wholeNumber(1))
    .option("--report <file.html>", "write a page of plots")
    .option("--capture <file.csv|file.h5>", "write a row for each point of a scan, and for each pulse", captureName);
}

export function addModuleOption(command: Command): Command {
  return command.option("--rig <module>", "drive the rig that this JavaScript module opens");
}

export function addRigOptions(command: Command): Command {
  return addModuleOption(command)
    .option("-y, --yes", "move real hardware without asking first")
    .option("--home", "home the devices first, in the same connection")
    .option("--wire-log <file>", "log every byte on the serial ports");
}

export function rigKindOf(machine: Machine, flags: RunFlags): RigKind {
  return flags.rig === undefined ? machine.rig : "module";
}
