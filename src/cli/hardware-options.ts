// The options of the commands that talk to a machine without running a program.
import type { Command } from "commander";
import { type HardwareOptions, withHardware } from "../hardware.js";
import { InputError } from "../lang/diagnostic.js";
import { loadMachine } from "../machine/load.js";
import type { Machine } from "../machine/machine.js";
import type { Hardware } from "../runtime/device.js";
import { checkOutputs, filesOf } from "./check-outputs.js";
import { withWireLogFile } from "./connect.js";

export interface HardwareFlags {
  machine?: string;
  wireLog?: string;
}

export function addHardwareOptions(command: Command): Command {
  return command
    .option("--machine <file>", "machine file (default: the nearest mprog.toml)")
    .option("--wire-log <file>", "log every byte on the serial ports");
}

/** Refuses a machine that has no devices. */
export async function loadRealMachine(flags: HardwareFlags): Promise<Machine> {
  const machine = await loadMachine({ machineFile: flags.machine, near: "." });
  if (machine.devices.length === 0) {
    throw new InputError(
      machine.file
        ? `${machine.file} describes a simulated machine, which has no devices.`
        : "There is no machine file here.",
      '`mprog init --device DRIVER=PORT` writes one with rig = "devices"; see docs/hardware.md.',
    );
  }
  checkOutputs([flags.wireLog], filesOf(machine));
  return machine;
}

export function withDevices<Result>(
  machine: Machine,
  flags: HardwareFlags,
  use: (hardware: Hardware) => Promise<Result>,
  operator?: HardwareOptions["operator"],
): Promise<Result> {
  return withWireLogFile(flags.wireLog, (log) => withHardware(machine, { log, operator }, use));
}
