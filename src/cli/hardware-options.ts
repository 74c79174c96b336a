// The flags of the commands that talk to a machine without running a program.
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
